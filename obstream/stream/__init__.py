"""The stream: it joins a statistic's store to batches, a warm-up, a window and a method."""

from .base import add_named, check_named, clock_of, options_of, reading
from .stream import Stream
from .subject import (
    Subject,
    add_in_pieces,
    checkpoint_of,
    members_of,
    metrics_of,
    restored,
    stream_of,
)

__all__ = [
    "Stream",
    "Subject",
    "add_in_pieces",
    "add_named",
    "check_named",
    "checkpoint_of",
    "clock_of",
    "members_of",
    "metrics_of",
    "options_of",
    "reading",
    "restored",
    "stream_of",
]
