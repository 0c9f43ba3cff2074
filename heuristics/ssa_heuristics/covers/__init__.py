"""One SKU at a time: which few positions bring every measuring point within a radius, and at what price."""
