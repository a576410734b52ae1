"""Which observations form which batch, and where their estimates are kept."""
