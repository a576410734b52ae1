"""Files and pipes to arrays of observations.

A `Reader` takes a source and a `Selection`, and yields `Chunk`s; their docstrings say the rest.
Beneath it, `sources` gives bytes, `text` cuts them into lines, `forms` recognises what they hold,
and each form's table hands its cells to a `picker`.
"""

from .chunks import Chunk
from .options import ReadError, ReadOptions, Selection
from .public import read
from .reader import Reader

__all__ = ["Chunk", "ReadError", "ReadOptions", "Reader", "Selection", "read"]
