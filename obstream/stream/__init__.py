"""Stream: joins statistics, batching and inference."""

from .stream import Stream

__all__ = ["Stream"]
