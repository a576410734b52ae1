"""`obstream summary`: intervals for the columns of files."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from .. import options, values
from ..status import SUCCESS

if TYPE_CHECKING:
    from ..inputs import NamedInput
    from ..rows import ResultRow
    from ..signals import Interruption


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file, or - for standard input")
    add("--pool", action="store_true", help="the files are runs, or chains, of one model")
    options.add_selection(parser)
    add = parser.add_argument_group("the interval").add_argument
    options.add_warmup(add, 0)
    options.add_method(
        add,
        "ob1",
        "robust allows for skew and ties; anytime holds however often you look; default: ob1",
    )
    options.add_replication(add)
    options.add_confidence(add)
    add("--beta", type=values.beta, help="the batch size as a share of the run; default: 0.2")
    add("--batch-size", type=values.count(1), metavar="M", help="a fixed batch size instead")
    add(
        "--offset",
        type=values.count(1),
        metavar="D",
        help="the distance between the starts of fixed batches; default: 1",
    )
    options.add_output(parser)
    options.add_form(parser)


def run(arguments: Namespace) -> int:
    from ...readers.options import NoRowsError
    from ..inputs import NamedInput
    from ..output.results import publish
    from ..paths import check_inputs, check_paths
    from ..pooling import pooled
    from ..signals import Interruption

    settings = _stream_settings(arguments)
    check_inputs(arguments.files)
    check_paths(arguments, arguments.files)
    files: list[list[ResultRow]] = []
    warnings: list[str] = []
    with Interruption() as interruption:
        for path in arguments.files:
            source = NamedInput(arguments, path)
            try:
                if rows := _read(arguments, settings, source, interruption):
                    files.append(rows)
            except NoRowsError as error:
                if not arguments.pool or (not files and path == arguments.files[-1]):
                    raise
                why = str(error).removeprefix(f"{source.name}: ")
                source.warn(f"{why}, so it is left out of the pool")
            warnings += source.warnings
            if interruption:
                break
        rows = pooled(files) if arguments.pool else [row for file in files for row in file]
        if rows:
            ending = "Interrupted: this is the result so far." if interruption else None
            publish(arguments, rows, warnings, ending)
        return interruption.status(SUCCESS)


def _read(
    arguments: Namespace,
    settings: dict[str, Any],
    source: "NamedInput",
    interruption: "Interruption",
) -> "list[ResultRow]":
    """The results of one file; none if a signal came before any observation."""
    from ...readers.options import NoRowsError, quoted
    from ...stream import Stream
    from ..clock import stream_warmup
    from ..measures import MeasureSet
    from ..output import live
    from ..replications import ReplicationLog
    from ..rows import rows_of

    measures = MeasureSet(arguments, lambda statistic: Stream(statistic, **settings))
    log = None if arguments.replication is None else ReplicationLog(arguments)
    with source, live.view(arguments, measures, live.rows_read(source)):
        if log:
            log.read(measures, source, interruption)
        else:
            for _ in measures.read(source, interruption):
                pass
    rows = log.rows(arguments, measures, source.name) if log else []
    if any(row.interval.n for row in rows):
        return rows
    if any(measure.stream.n for measure in measures):
        return rows_of(measures, source.name)
    if interruption:
        return []
    for measure in measures:
        seen = measure.subject.n_seen or any(row.interval.discarded for row in rows)
        after = f" after a warm-up of {arguments.warmup:,}" if seen else ""
        if stream_warmup(arguments) != arguments.warmup:
            after = f" after a warm-up of {arguments.warmup}"
        column = quoted(measure.key.column)
        raise source.fault(NoRowsError(f"column {column} has no observations{after}"))
    raise source.fault(NoRowsError("there are no observations"))


def _stream_settings(arguments: Namespace) -> dict[str, Any]:
    from ...inference.methods.ob1 import OB_I
    from ..clock import stream_warmup

    options.check_replication(arguments, OB_I.name)
    options.check_independent(arguments)
    if arguments.method == "anytime" and (arguments.batch_size or arguments.beta):
        flag = "--batch-size" if arguments.batch_size else "--beta"
        raise ValueError(f"--method anytime chooses its own batches, so it cannot go with {flag}")
    if arguments.batch_size is None and arguments.offset is not None:
        raise ValueError("--offset needs --batch-size; growing batches choose their own offset")
    if arguments.batch_size is not None and arguments.beta is not None:
        raise ValueError("give --beta for growing batches or --batch-size for fixed ones, not both")
    if arguments.pool and arguments.method != OB_I.name:
        raise ValueError(f"--pool builds on ob1, so it cannot go with --method {arguments.method}")
    settings = options.given(arguments, "method", "beta", "batch_size", "offset")
    return {
        **settings,
        "warmup": stream_warmup(arguments),
        "confidence_level": arguments.confidence,
        "independent": arguments.independent,
    }
