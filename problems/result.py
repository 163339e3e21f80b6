"""What a solve or a bound returns, and what it reports on the way."""

from dataclasses import dataclass, field
from typing import Any, Literal

from rowlayout.problems.base import Problem
from rowlayout.problems.layout import Layout

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(cost: float | None, lower_bound: float | None) -> float | None:
    """(cost - lower_bound) / cost, if both are known."""
    if cost is None or lower_bound is None:
        return None
    return (cost - lower_bound) / abs(cost) if cost else 0.0


@dataclass(frozen=True)
class Progress:
    """The state of a run at one moment. ``note`` is a line for the user, if there is one."""

    seconds: float
    stage: str
    cost: float | None
    lower_bound: float | None
    note: str | None = None

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True)
class Result:
    """The best layout and the best bound of a run. What is absent is None.

    Attributes
    ----------
    status
        "optimal" if the bound meets the cost, "feasible" if there is a layout but no such proof,
        "infeasible" if it is proved that there is none, and "unknown" otherwise.
    cost
        Recomputed from ``layout`` by the problem itself.
    lower_bound
        No layout costs less.
    bound_method
        The method that gave ``lower_bound``.
    seconds
        The time from the call, without one-off compilation.
    message
        Why there is no layout, where that is known.
    interrupted
        Whether Ctrl-C ended the run.
    start
        The layout that the run was given to start from.
    history
        Each improvement of the cost or the bound.
    certificate
        A proof of the bound that `verify` can check, from methods that give one.
    """

    problem: Problem
    method: str
    status: Status
    layout: Layout | None
    cost: float | None
    lower_bound: float | None
    seconds: float
    seed: int = 0
    bound_method: str | None = None
    message: str | None = None
    interrupted: bool = False
    start: Layout | None = field(default=None, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    certificate: Any = field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        """(cost - lower_bound) / cost."""
        return relative_gap(self.cost, self.lower_bound)
