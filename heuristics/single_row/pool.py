"""A pool of good and different layouts, and two ways to recombine them.

A facility's share of the cost is its length times the flow that passes its centre. That depends on
which facilities stand to its left, and not on their order. So wherever two layouts have the same
set to the left of a point, the costs on either side of it can be compared on their own.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from rowlayout.heuristics.single_row.insertion import Row
from rowlayout.problems.arrays import Floats, Ints


class Member(NamedTuple):
    """A layout in the form that recombination needs."""

    cost: float
    order: Ints
    shares: Floats  # of the cost, by position
    centres: Floats  # by facility, from -1/2 to 1/2 of the row's length

    @classmethod
    def of(cls, row: Row) -> Self:
        shares = row.length * (row.balance / 2 - row.balance.cumsum())
        ends, centres = row.length.cumsum(), np.empty(len(shares))
        centres[row.order] = (ends - row.length / 2) / ends[-1] - 0.5
        return cls(float(shares.sum()), row.order.copy(), shares, centres)

    def facing(self, other: "Member") -> "Member":
        """This layout or its mirror image, whichever is more like ``other``."""
        if (self.centres * other.centres).sum() >= 0:
            return self
        return Member(self.cost, self.order[::-1], self.shares[::-1], -self.centres)


def splice(first: Member, second: Member) -> Member:
    """The cheaper of two layouts on each stretch that holds the same facilities in both."""
    second, positions = second.facing(first), np.arange(len(first.order))
    in_second = np.empty_like(positions)
    in_second[second.order] = positions
    ends = positions[np.maximum.accumulate(in_second[first.order]) == positions]
    stretch = ends.searchsorted(positions)
    taken = (np.bincount(stretch, second.shares - first.shares) < 0)[stretch]
    if not taken.any():
        return first
    shares = np.where(taken, second.shares, first.shares)
    order = np.where(taken, second.order, first.order)
    centres = np.where(taken[in_second], second.centres, first.centres)
    return Member(float(shares.sum()), order, shares, centres)


def blend(first: Member, second: Member, rng: np.random.Generator) -> Ints:
    """An order in which each facility stands about where one of the two layouts has it."""
    from_first = rng.random(len(first.order)) < 0.5
    return np.where(from_first, first.centres, second.facing(first).centres).argsort(kind="stable")


class Pool:
    """At most ``size`` layouts, cheapest first.

    Layouts are alike if facilities stand less than ``niche`` of the row's length apart in them, on
    average. Those merge into one, so that a good layout cannot crowd out all others.
    """

    def __init__(self, size: int, niche: float) -> None:
        self.size, self.niche = size, niche
        self.members: list[Member] = []

    @property
    def cost(self) -> float:
        """The least cost of a member, or infinity."""
        return self.members[0].cost if self.members else math.inf

    def admit(self, newcomer: Member) -> None:
        """Add a layout if it is good enough. Its better stretches go to the best member anyway."""
        members = self.members
        if members:
            centres, own = np.array([member.centres for member in members]), newcomer.centres
            distance = np.minimum(abs(centres - own).sum(axis=1), abs(centres + own).sum(axis=1))
            alike = (distance < self.niche * len(own)).tolist()
            if not alike[0] and newcomer.cost >= members[0].cost:
                members[0] = splice(members[0], newcomer)
            for member, merge in zip(members, alike, strict=True):
                newcomer = splice(member, newcomer) if merge else newcomer
            members = [member for member, merge in zip(members, alike, strict=True) if not merge]
        self.members = sorted([newcomer, *members], key=lambda member: member.cost)[: self.size]
