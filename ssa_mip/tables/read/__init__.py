"""From parsed tables to a Warehouse."""
