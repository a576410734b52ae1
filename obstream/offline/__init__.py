"""Procedures on finished data."""

from .cumulative import replication_table
from .one_call import interval
from .resamples import bootstrap
from .sections import sectioning
from .subsamples import subsampling
from .summaries import summary

__all__ = ["bootstrap", "interval", "replication_table", "sectioning", "subsampling", "summary"]
