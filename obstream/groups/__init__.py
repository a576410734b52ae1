"""Several named measures of one run, kept together."""

from .group import Group

__all__ = ["Group"]
