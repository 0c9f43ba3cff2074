"""Lists and tables made from a warehouse and a plan, and writing them to files."""
