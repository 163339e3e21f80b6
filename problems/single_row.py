"""The single-row facility layout problem."""

from functools import cached_property

from rowlayout.problems.base import Problem
from rowlayout.problems.grid import Grid, common_unit


class SingleRow(Problem):
    """One row without gaps. Each pair costs its flow times the distance between centres.

    See `Problem` for the parameters.
    """

    kind = "single-row"

    @cached_property
    def grid(self) -> Grid | None:
        # A pair pays for half of its own two lengths, and for whole lengths in between.
        length, flow = common_unit(self.lengths), common_unit(self.flows)
        return Grid(self.least_cost, length * flow) if length and flow else None
