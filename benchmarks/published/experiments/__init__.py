"""Each module here reruns a paper's experiments. Its `report(plan)` returns Markdown."""
