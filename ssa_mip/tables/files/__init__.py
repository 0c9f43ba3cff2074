"""Finding each table's file, and loading it as rows of cells."""
