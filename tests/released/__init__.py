"""What release 0.1.0 does, recorded through its public interface, and tests that it still does."""
