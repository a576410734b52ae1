"""A table's columns: their names, which were asked for, and their cells as numbers."""
