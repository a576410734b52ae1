"""The JSON documents of hyperfine, JMH and Google Benchmark."""

import math
from typing import Any

from ..job import ReadJob
from ..options import ReadError, Warn

_TELL_AGGREGATES = frozenset({"name", "run_type", "aggregate_name"})


def benchmark_records(value: Any, warn: Warn) -> tuple[list[dict[str, Any]], str] | None:
    """A record for each benchmark, and the name of its series; None for any other document."""
    if isinstance(value, dict) and _all_have(value.get("results"), "command", "times"):
        return value["results"], "times"
    if not _all_have(value, "benchmark", "primaryMetric"):
        return None
    try:
        if any("rawDataHistogram" in record["primaryMetric"] for record in value):
            warn("JMH's sample mode keeps no order within an iteration, so each gives its mean")
        return list(map(_jmh_record, value)), "rawData"
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        raise ReadError("the raw data are not laid out as JMH writes them") from None


def without_aggregates(value: Any, job: ReadJob) -> Any:
    """Google Benchmark follows its repetitions with their mean and the like, as further records."""
    if not (isinstance(value, dict) and _all_have(value.get("benchmarks"), "run_type")):
        return value
    runs = [each for each in value["benchmarks"] if each["run_type"] != "aggregate"]
    count = len(value["benchmarks"]) - len(runs)
    if not (runs and count) or not _TELL_AGGREGATES.isdisjoint(job.request.mentioned()):
        return value
    job.warn(f"left out the aggregates of other records, {count:,} in all")
    return value | {"benchmarks": runs}


def _all_have(records: Any, *keys: str) -> bool:
    if not (isinstance(records, list) and records):
        return False
    return all(isinstance(each, dict) and all(key in each for key in keys) for each in records)


def _jmh_record(record: dict[str, Any]) -> dict[str, Any]:
    """With the iterations of all the forks in one series."""
    forks = _forks(record["primaryMetric"])
    for metric in [record["primaryMetric"], *record.get("secondaryMetrics", {}).values()]:
        metric["rawData"] = [score for fork in _forks(metric) for score in fork]
        metric.pop("rawDataHistogram", None)
    return {
        "benchmark": record["benchmark"],
        "params": record.get("params", {}),
        **record,
        "fork": [str(place) for place, fork in enumerate(forks, 1) for _ in fork],
        "rawData": record["primaryMetric"]["rawData"],
    }


def _forks(metric: dict[str, Any]) -> list[list[Any]]:
    if "rawDataHistogram" in metric:
        return [list(map(_mean, fork)) for fork in metric["rawDataHistogram"]]
    forks = metric.get("rawData", [])
    if not all(isinstance(fork, list) for fork in forks):
        raise TypeError
    return forks


def _mean(histogram: list[list[str]]) -> str:
    total = math.fsum(float(count) for _, count in histogram)
    weighted = math.fsum(float(value) * float(count) for value, count in histogram)
    return repr(weighted / total) if total else ""
