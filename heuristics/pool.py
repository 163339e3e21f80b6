"""A pool of good and different layouts, for a search to draw its starts from."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

import numpy as np


class Costed(Protocol):
    @property
    def cost(self) -> float: ...


M = TypeVar("M", bound=Costed)


class Pool(Generic[M]):
    """At most ``size`` members, cheapest first.

    ``alike(members, newcomer)`` says of each member whether the two should share one place, so that
    a good layout cannot crowd out all others.
    """

    def __init__(self, size: int, alike: Callable[[list[M], M], Iterable[bool]]) -> None:
        self._size, self._alike = size, alike
        self.members: list[M] = []

    @property
    def cost(self) -> float:
        """The least cost of a member, or infinity."""
        return self.members[0].cost if self.members else math.inf

    def pick(self, rng: np.random.Generator) -> M:
        """A member, with a preference for the better ones."""
        return self.members[(rng.geometric(0.25) - 1) % len(self.members)]

    def likes(self, newcomer: M) -> list[M]:
        members = self.members
        return list(itertools.compress(members, self._alike(members, newcomer))) if members else []

    def admit(self, newcomer: M, tolerance: float = 0.0) -> bool:
        """Put a newcomer in place of its likes if it beats them all, and say whether it does."""
        likes = self.likes(newcomer)
        if better := all(like.cost > newcomer.cost + tolerance for like in likes):
            self.replace(likes, newcomer)
        return better

    def replace(self, old: list[M], newcomer: M) -> None:
        """Drop the ``old`` members, add the newcomer, and keep the cheapest."""
        dropped = set(map(id, old))
        kept = [member for member in self.members if id(member) not in dropped]
        self.members = sorted([newcomer, *kept], key=lambda member: member.cost)[: self._size]
