"""Each module here is a study, found by its name. Its `report(plan)` returns Markdown."""
