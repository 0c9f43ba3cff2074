"""Warehouse files in, put-away list out."""
