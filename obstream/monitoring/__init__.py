"""Alarms on an endless stream."""

from .monitor import Monitor

__all__ = ["Monitor"]
