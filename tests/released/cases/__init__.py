"""The cases, in groups that can each be recorded alone.

A group is a function of `wide`. It yields a name, a function and its arguments for each case, and
uses only the public interface. With `wide` false it yields the few that the suite runs.
"""

from . import commands, files, integrations, monitors, offline, refusals, stopping, streams, systems

GROUPS = {
    "intervals": streams.intervals,
    "reads": streams.reads,
    "bounded": streams.bounded,
    "checks": streams.checks,
    "vectors": streams.vectors,
    "edges": streams.edges,
    "refusals": refusals.refusals,
    "rules": stopping.rules,
    "parallel": stopping.parallel,
    "pool": stopping.pools,
    "groups": systems.groups,
    "compare": systems.comparisons,
    "select": systems.selections,
    "monitors": monitors.monitors,
    "offline": offline.procedures,
    "critical": offline.critical_values,
    "testbed": offline.testbed,
    "traces": integrations.traces,
    "plots": integrations.plots,
    "prometheus": integrations.prometheus,
    "river": integrations.river,
    "read": files.reads,
    "cli-summary": commands.summary,
    "cli-stopping": commands.stopping,
    "cli-monitor": commands.monitor,
    "cli-compare": commands.compare,
    "cli-other": commands.other,
}
