"""The experiments of the papers behind obstream, run again."""
