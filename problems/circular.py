"""The directed circular facility layout problem."""

from functools import cached_property

import numpy as np

from rowlayout.problems.arrays import Floats, Order
from rowlayout.problems.base import LayoutLike, Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.grid import Grid, common_unit
from rowlayout.problems.layout import Layout


class Circular(Problem):
    """A one-way loop. ``flows[i][j]`` travels forward from facility i to facility j.

    Layouts are turned so that the first facility comes first. See `Problem` for the parameters.
    """

    kind = "circular"

    def _read_flows(self, reading: str | None) -> tuple[Floats, str]:
        if reading not in (None, "from-to", "directed"):
            raise InputError(f"flows round a loop are directed, and cannot be read as {reading!r}")
        return self.given_flows, "directed"

    def arrange(self, *rows: Order) -> Layout:
        (order,) = map(np.asarray, rows)
        return super().arrange(np.roll(order, -int(order.argmin())))

    def pair_costs(self, layout: LayoutLike) -> Floats:
        x = self.layout(layout).x
        costs = x - x[:, None]
        np.add(costs, self.total_length, out=costs, where=costs < 0)
        costs *= self.flows
        return costs

    @cached_property
    def least_cost(self) -> float:
        return float((self.flows.sum(axis=0) + self.flows.sum(axis=1)) @ self.lengths) / 2

    @cached_property
    def greatest_cost(self) -> float:
        return float(self.flows.sum()) * self.total_length

    @cached_property
    def grid(self) -> Grid | None:
        length, flow = common_unit(self.lengths), common_unit(self.flows)
        return Grid(self.least_cost, length * flow) if length and flow else None
