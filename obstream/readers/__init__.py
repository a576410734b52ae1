"""Files and pipes to arrays of observations.

`text` turns bytes into blocks of whole lines; `delimited` finds the table in those, and reads it.
"""

from .delimited import Table
from .options import ReadError, ReadOptions

__all__ = ["ReadError", "ReadOptions", "Table"]
