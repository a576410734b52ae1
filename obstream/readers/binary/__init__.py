"""Files that hold typed columns: NumPy's .npy, and Parquet."""

from .columns import MAGIC_BYTES, Columns, is_binary

__all__ = ["MAGIC_BYTES", "Columns", "is_binary"]
