"""A progress bar towards a forecast that keeps changing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._arguments import counted

# Takes the count so far, the forecast of the count needed, and what else the run waits for.
Show = Callable[[int, int | None, str | None], None]


@contextmanager
def progress_bar(wanted: bool) -> Iterator[Show]:
    if not wanted:
        yield lambda seen, forecast, obstacle: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = BarColumn(20), TimeRemainingColumn(), TextColumn("{task.description}", markup=False)
    # The simulation's own printing must stay on standard output.
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)

        def show(seen: int, forecast: int | None, obstacle: str | None) -> None:
            text = f"{seen:,} of about {forecast:,}" if forecast else counted(seen, "observation")
            # Short of the whole, since a task that has once been complete keeps no more time.
            total = max(forecast, seen + 1) if forecast else None
            description = f"{text}; {obstacle}" if obstacle else text
            bar.update(task, completed=seen, total=total, description=description)

        yield show
