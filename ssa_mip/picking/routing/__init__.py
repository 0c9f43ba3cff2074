"""The tour that fills an order."""
