"""Plain state to and from a file."""
