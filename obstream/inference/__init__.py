"""Pure functions from batch estimates to results."""
