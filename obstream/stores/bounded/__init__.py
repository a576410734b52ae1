"""The same in bounded memory: past a limit, a sketch stands in for the data."""
