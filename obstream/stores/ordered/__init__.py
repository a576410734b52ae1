"""The store of statistics that are made of order statistics. It keeps the data, and is exact."""
