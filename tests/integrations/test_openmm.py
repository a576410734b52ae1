import io

import numpy as np
import openmm
import pytest
from openmm import app, unit

import obstream as ob
from obstream.integrations.openmm import Reporter

SPRING = 100  # kJ/mol/nm²
KT = 0.008314462618 * 300


def simulation(periodic=False):
    """Eight atoms on springs; or, in a box under a barostat, a gas with one rigid pair."""
    system, integrator = openmm.System(), openmm.LangevinMiddleIntegrator(300, 5, 0.01)
    integrator.setRandomNumberSeed(1)
    force = openmm.NonbondedForce() if periodic else openmm.CustomExternalForce("50*(x^2+y^2+z^2)")
    for at in range(8):
        system.addParticle(12 + at)
        force.addParticle(*((0, 0.3, 0.5) if periodic else (at, [])))
    system.addForce(force)
    if periodic:
        force.setNonbondedMethod(force.CutoffPeriodic)
        system.setDefaultPeriodicBoxVectors(*6 * np.eye(3))
        system.addConstraint(0, 1, 0.5)
        system.addForce(openmm.CMMotionRemover())
        system.addForce(barostat := openmm.MonteCarloBarostat(1, 300, 5))
        barostat.setRandomNumberSeed(1)
    platform = openmm.Platform.getPlatformByName("Reference")
    made = app.Simulation(app.Topology(), system, integrator, platform)
    made.context.setPositions([(0.5 * at, 0, 0) for at in range(8)])
    return made


def test_each_observation_is_that_of_the_state_data_reporter():
    model, text = simulation(periodic=True), io.StringIO()
    names = [
        "potential_energy",
        "kinetic_energy",
        "total_energy",
        "temperature",
        "volume",
        "density",
    ]
    flags = {name.replace("_e", "E"): True for name in names}
    reporter = Reporter(7, names, warmup=0, trace=True)
    model.reporters += [reporter, app.StateDataReporter(text, 7, **flags)]
    model.step(300)
    columns = np.loadtxt(io.StringIO(text.getvalue()), delimiter=",").T
    for name, column in zip(names, columns, strict=True):
        assert np.ptp(column) > 0
        assert reporter.trace[name].bins().mean[:, 0] == pytest.approx(column)
        assert reporter.group[name].estimate == pytest.approx(column.mean())


def test_it_steps_until_equipartition_shows():
    def square(state):
        x = state.getPositions(asNumpy=True)[0][0].in_units_of(unit.angstrom)
        return x * x

    model, reporter = simulation(), Reporter(40, ["potential_energy"], functions={"x2": square})
    stop = reporter.step_until(model, relative=0.2)
    assert (stop.reason, model.currentStep) == ("precision", 40 * stop.n_seen)
    assert reporter.units == {"potential_energy": "kJ/mol", "x2": "nm**2"}
    for name, truth in {"potential_energy": 12 * KT, "x2": KT / SPRING}.items():
        assert abs(stop.interval[name].estimate - truth) < 1.5 * stop.interval[name].half_width


def test_a_budget_of_steps_is_kept_and_the_run_can_go_on():
    model, reporter = simulation(), Reporter(10)
    rule = ob.StoppingRule(reporter.group["temperature"], relative=0.001)
    for steps, seen in ((95, 9), (190, 19)):
        stop = reporter.step_until(model, rule, max_steps=95)
        assert (stop.reason, model.currentStep, stop.n_seen) == ("budget", steps, seen)


def test_bad_input_is_refused_before_any_step():
    model, other = simulation(), ob.StoppingRule(ob.Stream(), relative=0.1)
    for call, message in [
        (lambda: Reporter(0), "interval"),
        (lambda: Reporter(1, ["pressure"]), "'pressure'"),
        (lambda: Reporter(1, functions={"x": 3}), "must be a function"),
        (lambda: Reporter(1, include=["speed"]), "include"),
        (lambda: Reporter(1, ["density"]).step_until(model, relative=0.1), "periodic box"),
        (lambda: Reporter(1).step_until(model), "give a precision"),
        (lambda: Reporter(1).step_until(model, other), "never be done"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    assert (model.currentStep, model.reporters) == (0, [])
