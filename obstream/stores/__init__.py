"""What is kept of a run. A store evaluates one statistic on stretches of it."""
