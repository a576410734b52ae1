"""One panel for each member of a group."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from ...results.named import full_name
from ...stream import Subject, members_of
from ..trace import Trace
from . import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 24  # in a new figure


def is_group(source: Any) -> bool:
    """Whether it is a group, the rule of one, or a trace of either."""
    subject = source.stream if isinstance(source, Trace) else source
    return isinstance(subject, Subject) and "" not in members_of(subject)


def panels(plot: Callable[..., Any], source: Any, ax: Any, **options: Any) -> dict[str, Axes]:
    """Call `plot` on each member. A `truth` may be a mapping by name."""
    if isinstance(source, Trace):
        members: Mapping[str, Any] = {name: source[name] for name in members_of(source.stream)}
    else:
        members = members_of(source)
    own: dict[str, dict[str, Any]] = {name: {} for name in members}
    if isinstance(options.get("truth"), Mapping):
        for name, truth in options.pop("truth").items():
            own[full_name(name, members)]["truth"] = truth
    found = dict(zip(members, _axes_for(list(members), ax), strict=True))
    for name, panel in found.items():
        plot(members[name], ax=panel, **options, **own[name])
        panel.set_title(canvas.as_text(name), loc="left")
    return found


def _axes_for(names: list[str], ax: Any) -> list[Axes]:
    count, pick = len(names), f"or pick one member, as in source[{names[0]!r}]"
    if ax is not None:
        given = list(ax.values()) if isinstance(ax, Mapping) else np.ravel(ax).tolist()
        if len(given) < count:
            raise ValueError(f"ax must hold {count:,} axes, not {brief(ax)}; give more, {pick}")
        return [canvas.axes(each) for each in given[:count]]
    if count > _MOST_PANELS:
        raise ValueError(
            f"source has {count:,} members, but a new figure holds {_MOST_PANELS}; give ax, {pick}"
        )
    columns = min(count, 2 if count <= 8 else 3)
    rows, figure = math.ceil(count / columns), canvas.axes(None).get_figure()
    assert figure is not None
    figure.clear()
    figure.figure.set_size_inches(5 * columns, 3.2 * rows)
    made = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for each in made:
        each.spines[["top", "right"]].set_visible(False)
    return made
