"""Procedures on finished data."""

from .one_call import interval

__all__ = ["interval"]
