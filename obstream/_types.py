"""Names for the types that every layer uses."""

import os
from typing import Any, Literal, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Counts: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
Marks: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
FilePath: TypeAlias = str | os.PathLike[str]
Shape: TypeAlias = tuple[int, ...]
# A float for a statistic of one component, else an array. A union would force a cast on every use.
Value: TypeAlias = Any
# Whether a statistic rests on a tail: on where it lies, or on the values in it too.
Tail: TypeAlias = Literal["located", "weighed"] | None

# A count of observations that no stream reaches.
NEVER = 2**62
