"""The goods of a warehouse: what lies where, what arrives, what is known of each SKU, and what was ordered."""
