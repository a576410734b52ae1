"""How often intervals hold a known truth."""
