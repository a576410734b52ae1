"""What the command prints and writes: tables, JSON and CSV, live views, and the report page."""
