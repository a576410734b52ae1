"""Bridges to other libraries. Each module needs its own optional dependency."""
