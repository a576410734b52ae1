"""Every released name, parameter, field and flag is still there. More may be added."""

import math

import numpy as np
import pytest

import obstream as ob
from released import interface
from released.cases.commands import command
from released.cases.common import MeanIfPositive, MeanStep
from released.compare import read
from released.series import observations

RECORD = read(interface.RECORDED)
# It took **options, and passed them all on.
RECORD["obstream"]["Monitor.interval"] = RECORD["obstream"]["Stream.interval"]


@pytest.mark.parametrize("module", interface.MODULES)
def test_names_members_and_parameters_remain(module):
    old, new = RECORD[module], interface.names(module)
    assert [name for name in old if name not in new] == []
    for name, parameters in old.items():
        assert (parameters is None) == (new[name] is None), name
        if parameters is not None:
            assert interface.accepts_the_same_calls(parameters, new[name]), (name, parameters)


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a, b=1, d=0, *, e=0, c=2, **more: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=1, *, c=3: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
    ],
)
def test_only_optional_parameters_may_be_added(new, accepted):
    old = interface.parameters(lambda a, b=1, *, c=2: 0)
    assert interface.accepts_the_same_calls(old, interface.parameters(new)) == accepted


def test_classes_keep_their_documented_bases():
    assert issubclass(ob.CheckpointError, ValueError)
    kinds = "Mean Variance Probability Ratio TimeAverage Autoregression OfMeans Quantile CVaR "
    kinds += "TrimmedMean Ordered Functional FromRiver MeansStatistic BatchStatistic"
    assert all(issubclass(getattr(ob, name), ob.Statistic) for name in kinds.split())


@pytest.mark.parametrize(
    ("statistic", "direct"),
    [
        (MeanIfPositive(), lambda x: x[x > 0].mean()),
        (MeanStep(), lambda x: np.abs(x[1:] - x[:-1]).mean()),
    ],
)
def test_a_users_subclass_needs_only_the_released_methods(statistic, direct, tmp_path):
    x, stream = observations("waits", 1000), ob.Stream(statistic, batch_size=100, offset=50)
    stream.update_many(x[:333])
    stream.save(tmp_path / "own.obs")
    stream = ob.load(tmp_path / "own.obs", statistic=statistic)
    for each in x[333:]:
        stream.update(each)
    assert stream.estimate == pytest.approx(direct(x))
    batches = [direct(x[start : start + 100]) for start in range(0, 901, 50)]
    assert stream.batch_estimates() == pytest.approx(batches)
    assert 0 < stream.half_width < math.inf


@pytest.mark.parametrize("name", interface.COMMANDS)
def test_flags_remain_with_their_choices_and_stated_defaults(name):
    old, new = RECORD[f"$ obstream {name}".strip()], interface.flags(name)
    assert [flag for flag in old if flag not in new] == []
    for flag, was in old.items():
        assert set(was["names"]) <= set(new[flag]["names"]), flag
        assert set(was["choices"]) <= set(new[flag]["choices"]), flag
        assert was["takes a value"] == new[flag]["takes a value"], flag
        assert was["default"] in (None, new[flag]["default"]), flag


SUMMARY = "summary {} a.csv -c wait --json"
WATCH = "watch {} a.csv -c wait --absolute 1e-9 --max-n 3000 --json"
RUN = "run {} -c wait --absolute 1e-9 --max-n 3000 --json -- PRINT a.csv"
MONITOR = "monitor {} a.csv -c level"
CRITICAL = "critical {} --beta 0.2 --json"


@pytest.mark.parametrize(
    ("line", "flag", "default", "others"),
    [
        (SUMMARY, "--statistic", "mean", "var median p5 p99.9 cvar95"),
        (SUMMARY, "--warmup", "0", "auto 9"),
        (SUMMARY, "--method", "ob1", "ob2 ob3 robust"),
        (SUMMARY, "--confidence", "0.95", "0.9 99%"),
        (SUMMARY, "--beta", "0.2", "0.1"),
        (SUMMARY + " --batch-size 50", "--offset", "1", "2"),
        (SUMMARY, "--decimal", ".", ""),
        (WATCH, "--warmup", "auto", "0"),
        (WATCH, "--confidence", "95%", "0.9"),
        (RUN, "--warmup", "auto", "0"),
        (RUN, "--confidence", "95%", "0.9"),
        (MONITOR, "--window", "1000", "900"),
        (MONITOR, "--false-alarm-rate", "0.01", "0.0001"),
        (MONITOR + " --target 10", "--tolerance", "0", "1"),
        (CRITICAL, "--batches", "inf", "9"),
        (CRITICAL, "--confidence", "0.95", "0.9"),
        (CRITICAL, "--method", "ob1", "ob2 ob3"),
        (CRITICAL, "--dim", "1", "2"),
        (CRITICAL + " --dim 2", "--norm", "2", "1 inf"),
        ("demo {} --seed 1 -n 1000", "--load", "0.8", "0.5"),
        ("demo {} --seed 1 --load 0.1", "--relative", "2.5%", "10%"),
    ],
)
def test_a_flag_left_out_acts_as_its_default_and_as_no_other_value(line, flag, default, others):
    without = command(line.format(""))
    assert command(line.format(f"{flag} {default}")) == without
    for value in others.split():
        other = command(line.format(f"{flag} {value}"))
        assert other["status"] in (0, 1)
        assert other != without
