"""Procedures on finished data."""

from .one_call import interval
from .resamples import bootstrap
from .sections import sectioning
from .subsamples import subsampling

__all__ = ["bootstrap", "interval", "sectioning", "subsampling"]
