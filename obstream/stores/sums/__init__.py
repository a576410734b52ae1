"""The store of statistics that are made of sums. It keeps summaries of blocks, not the data."""
