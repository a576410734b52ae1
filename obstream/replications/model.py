"""The user's simulation, with its seeds and with what is to be estimated from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _arguments as check
from ..groups.members import Member
from ..statistics import Statistic

Simulate = Callable[["np.random.Generator"], Any]

UNNAMED = ""  # the one measure of a model that names none
_POOL_SIZE = 4  # NumPy's default, in words of 32 bits
_LAST_CHILD = 2**32 - 1  # NumPy counts a seed's children in 32 bits


class OneLineSeed(np.random.SeedSequence):
    """A seed that prints on one line, as the call that makes it."""

    def __repr__(self) -> str:
        *parent, replication = self.spawn_key
        return Seeds(self.entropy, tuple(parent), self.pool_size).as_code(replication)


class Seeds(NamedTuple):
    """The seed whose i-th child replication i gets."""

    entropy: Any  # a whole number, or a list of them
    spawn_key: tuple[int, ...] = ()
    pool_size: int = _POOL_SIZE

    @classmethod
    def of(cls, rng: Any) -> "Seeds":
        """From the `rng` that a user gives."""
        if isinstance(rng, np.random.SeedSequence):
            # Once the caller has spawned children, ours descend from one that it will never reach.
            apart = (_LAST_CHILD, rng.n_children_spawned) if rng.n_children_spawned else ()
            return cls(_plain(rng.entropy), (*map(int, rng.spawn_key), *apart), rng.pool_size)
        generator = check.generator(rng)
        if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
            return cls(int.from_bytes(generator.bytes(16), "big"))
        return cls(_plain(np.random.SeedSequence(rng).entropy))

    def branch(self, *key: int) -> "Seeds":
        """Seeds that are independent of those of any other key."""
        return self._replace(spawn_key=(*self.spawn_key, *key))

    def child(self, replication: int) -> "np.random.SeedSequence":
        key = (*self.spawn_key, replication)
        return np.random.SeedSequence(self.entropy, spawn_key=key, pool_size=self.pool_size)

    def shown_child(self, replication: int) -> "np.random.SeedSequence":
        """The same seed, for a table."""
        key = (*self.spawn_key, replication)
        return OneLineSeed(self.entropy, spawn_key=key, pool_size=self.pool_size)

    def as_code(self, replication: int) -> str:
        """A Python expression for `child`."""
        arguments = f"{self.entropy!r}, spawn_key={(*self.spawn_key, replication)}"
        if self.pool_size != _POOL_SIZE:
            arguments += f", pool_size={self.pool_size}"
        return f"numpy.random.SeedSequence({arguments})"


def _plain(entropy: Any) -> Any:
    """As Python's own numbers and lists. An array would turn large numbers into floats."""
    if isinstance(entropy, np.ndarray | np.generic):
        return entropy.tolist()
    if isinstance(entropy, list | tuple | range):
        return [_plain(each) for each in entropy]
    return entropy


@dataclass(frozen=True)
class Model:
    """All that a worker needs, to run any replication of one system."""

    simulate: Simulate
    members: Mapping[str, Member]  # each statistic of each measure, by name
    seeds: Seeds
    warmup: int | str = 0
    nan_policy: str = "raise"
    chunks: bool = False
    length: int | None = None  # of each replication, if it is to be cut off
    name: Any = None  # of the system, if there are several
    # Whether a `Group` that it returns may bring statistics of its own, in place of the default.
    default_statistic: bool = False
    # Whether its output is taken for observations even where it has only one row.
    gives_tables: bool = False

    @property
    def is_named(self) -> bool:
        return UNNAMED not in self.members

    @property
    def statistic(self) -> Statistic:
        """The first, which is the only one unless its measures are named."""
        return next(iter(self.members.values())).statistic

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(member.measure for member in self.members.values()))

    @property
    def fixed_warmup(self) -> int:
        return 0 if isinstance(self.warmup, str) else self.warmup

    def run(self, replication: int) -> Any:
        return self.simulate(np.random.Generator(np.random.PCG64(self.seeds.child(replication))))

    def blame(self, error: Exception, replication: int) -> None:
        """Say on the error how to replay the replication that raised it."""
        vars(error)["seed"] = self.seeds.child(replication)
        which = ""
        call = "simulate"
        if self.name is not None:
            vars(error)["system"] = self.name
            which = f" of the system {self.name!r}"
            call = f"systems[{self.name!r}]"
        error.add_note(
            f"In replication {replication}{which}. To replay it, call "
            f"{call}(numpy.random.default_rng({self.seeds.as_code(replication)}))"
        )


def one_statistic(statistic: Statistic) -> dict[str, Member]:
    """The members of a model that names no measures."""
    return {UNNAMED: Member(UNNAMED, UNNAMED, statistic)}
