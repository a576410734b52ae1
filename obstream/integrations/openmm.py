"""The energies, temperature and density of an OpenMM simulation, as a group of measures."""

from collections.abc import Callable, Mapping
from reprlib import repr as brief
from typing import Any

try:
    import openmm  # type: ignore[import-untyped]
    from openmm import unit
except ImportError as error:
    raise ImportError("this needs OpenMM; install obstream with its 'openmm' extra") from error

from .. import _arguments as check
from .._types import NEVER
from ..groups import Group
from ..results import Stop
from ..stopping import StoppingRule
from ..stopping.rule import loop_of, stop_of
from ..stream import members_of
from .rules import rule_for
from .trace import Trace

__all__ = ["Reporter"]

_UNITS = {
    "potential_energy": "kJ/mol",
    "kinetic_energy": "kJ/mol",
    "total_energy": "kJ/mol",
    "temperature": "K",
    "volume": "nm^3",
    "density": "g/mL",
}
_OF_BOX = ("volume", "density")
_PARTS = ("positions", "velocities", "forces", "energy")  # of a State


class Reporter:
    """An OpenMM reporter that updates a `Group`. Append it to `simulation.reporters`.

    It knows "potential_energy", "kinetic_energy" and "total_energy" in kJ/mol, "temperature" in K,
    "volume" in nm³ and "density" in g/mL, each as `StateDataReporter` defines it.

    Args:
        interval: The number of steps between observations.
        statistics: A list of measures, or a mapping of them to statistics as `Group` takes it.
        functions: Maps the names of your own measures to functions of a `State`. A quantity is
            converted to OpenMM's units: nm, ps, kJ/mol and so on. One that is not in `statistics`
            gets its mean.
        include: What those functions need in the state, from "positions", "velocities", "forces"
            and "energy". Positions are not wrapped into the periodic box.
        trace: Whether to keep a `Trace` for plots.
        warmup: How many observations to drop first, or "auto" to find the equilibration.
        **stream_options: Those of `Stream`.

    Examples:
        >>> import openmm
        >>> from openmm import app
        >>> from obstream.integrations.openmm import Reporter
        >>> system = openmm.System()
        >>> atoms = [system.addParticle(40) for _ in range(10)]
        >>> integrator = openmm.LangevinMiddleIntegrator(300, 10, 0.01)
        >>> platform = openmm.Platform.getPlatformByName("Reference")
        >>> simulation = app.Simulation(app.Topology(), system, integrator, platform)
        >>> simulation.context.setPositions([(0, 0, 0)] * 10)
        >>> reporter = Reporter(10, ["temperature"])
        >>> reporter.step_until(simulation, relative=0.05).reason, reporter.units
        ('precision', {'temperature': 'K'})
    """

    group: Group
    """The measures so far."""
    trace: Trace | None
    """The record of the run for `obstream.plot`, if one was asked for."""
    units: dict[str, str]
    """The unit of each measure. That of a function is known once it has given a quantity."""

    def __init__(
        self,
        interval: int,
        statistics: Any = ("potential_energy", "temperature"),
        *,
        functions: Mapping[str, Callable[[Any], Any]] | None = None,
        include: Any = _PARTS,
        trace: bool = False,
        warmup: int | str = "auto",
        **stream_options: Any,
    ) -> None:
        self._interval = check.count("interval", interval)
        if not isinstance(functions, Mapping | None):
            raise TypeError(f"functions must map names to functions, not {brief(functions)}")
        self._functions = dict(functions or {})
        for name, function in self._functions.items():
            check.function(f"functions[{name!r}]", function)
        if isinstance(statistics, list | tuple):
            statistics = dict.fromkeys(statistics, "mean")
        if isinstance(statistics, Mapping):
            statistics = {
                **statistics,
                **{x: "mean" for x in self._functions if x not in statistics},
            }
        self.group = Group(statistics, warmup=warmup, **stream_options)
        self.trace = Trace(self.group) if check.flag("trace", trace) else None
        known = [*_UNITS, *self._functions]
        names = [check.choice("a measure in statistics", x, known) for x in self.group.statistic]
        self._built_in = [name for name in names if name not in self._functions]
        self.units = {name: _UNITS[name] if name in self._built_in else "" for name in names}
        parts = [include] if isinstance(include, str) else include
        parts = {check.choice("each of include", part, _PARTS) for part in parts}
        self._needs_energy = any(name not in _OF_BOX for name in self._built_in)
        self._include = sorted(
            (parts if self._functions else set()) | ({"energy"} if self._needs_energy else set())
        )
        self._simulation: Any = None

    def describeNextReport(self, simulation: Any) -> dict[str, Any]:
        """When the next report is due, and what it needs. OpenMM calls this."""
        steps = self._interval - simulation.currentStep % self._interval
        return {"steps": steps, "periodic": False, "include": self._include}

    def report(self, simulation: Any, state: Any) -> None:
        """Add one observation of each measure. OpenMM calls this."""
        if simulation is not self._simulation:
            self._prepare(simulation)
        found = self._read(simulation, state)
        row = {name: found[name] for name in self._built_in}
        for name, function in self._functions.items():
            if unit.is_quantity(value := function(state)):
                value = value.in_unit_system(unit.md_unit_system)
                self.units[name], value = value.unit.get_symbol(), value.value_in_unit(value.unit)
            row[name] = value
        (self.group if self.trace is None else self.trace).update(row)

    def step_until(
        self,
        simulation: Any,
        rule: StoppingRule | None = None,
        *,
        max_steps: int | None = None,
        progress: bool = False,
        **goal: Any,
    ) -> Stop:
        """Step the simulation until a rule is done. It joins the reporters if it is not among them.

        On Ctrl-C the `KeyboardInterrupt` carries the result so far as its `stop`.

        Args:
            simulation: An `openmm.app.Simulation`.
            rule: A `StoppingRule` on this reporter's group, or on one of its streams.
            max_steps: The most steps to take, after which the reason is "budget".
            progress: Whether to show a bar on standard error.
            **goal: In place of a rule, the arguments of one on the group, such as `relative`.
        """
        if not hasattr(simulation, "reporters"):
            raise TypeError(f"simulation must be an openmm.app.Simulation, not {brief(simulation)}")
        judge = rule_for(self.group, rule, goal)
        if not any(x is y for x in members_of(judge).values() for _, y in self.group.items()):
            raise ValueError("rule must watch this reporter's group, or it would never be done")
        last = NEVER if max_steps is None else check.count("max_steps", max_steps)
        last += simulation.currentStep
        self._prepare(simulation)
        if self not in simulation.reporters:
            simulation.reporters.append(self)

        def steps() -> Any:
            while not judge.done and (left := last - simulation.currentStep):
                simulation.step(min(left, self.describeNextReport(simulation)["steps"]))
                yield judge.n_seen

        def so_far() -> Stop:
            return stop_of(judge, "budget" if simulation.currentStep == last else "running")

        return loop_of(judge).run(steps(), so_far, check.flag("progress", progress))

    def _prepare(self, simulation: Any) -> None:
        system = simulation.system
        for name in _OF_BOX:
            if name in self._built_in and not system.usesPeriodicBoundaryConditions():
                raise ValueError(f"{name} needs a periodic box, and this system has none")
        masses = [
            system.getParticleMass(at).value_in_unit(unit.dalton)
            for at in range(system.getNumParticles())
        ]
        pairs = (system.getConstraintParameters(at)[:2] for at in range(system.getNumConstraints()))
        self._freedom = (
            3 * sum(mass > 0 for mass in masses)
            - sum(masses[a] > 0 or masses[b] > 0 for a, b in pairs)
            - 3 * any(isinstance(force, openmm.CMMotionRemover) for force in system.getForces())
        )
        if "temperature" in self._built_in and self._freedom <= 0:
            raise ValueError("temperature needs a degree of freedom, and this system has none")
        self._mass, self._simulation = sum(masses) * unit.dalton, simulation

    def _read(self, simulation: Any, state: Any) -> dict[str, float]:
        found = {}
        if self._needs_energy:
            potential, kinetic = state.getPotentialEnergy(), state.getKineticEnergy()
            found["potential_energy"] = potential.value_in_unit(unit.kilojoule_per_mole)
            found["kinetic_energy"] = kinetic.value_in_unit(unit.kilojoule_per_mole)
            found["total_energy"] = found["potential_energy"] + found["kinetic_energy"]
        if "temperature" in self._built_in:
            # An integrator with several thermostats, such as Drude's, knows which one is meant.
            own = getattr(simulation.context.getIntegrator(), "computeSystemTemperature", None)
            heat = own() if own else 2 * kinetic / (self._freedom * unit.MOLAR_GAS_CONSTANT_R)
            found["temperature"] = heat.value_in_unit(unit.kelvin)
        if any(name in _OF_BOX for name in self._built_in):
            volume = state.getPeriodicBoxVolume()
            found["volume"] = volume.value_in_unit(unit.nanometer**3)
            density = self._mass / volume
            found["density"] = density.value_in_unit(unit.gram / unit.item / unit.milliliter)
        return found
