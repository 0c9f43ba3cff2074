"""Walkways, how they are built, and the distances along them."""
