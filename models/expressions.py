"""Terms that several formulations share, written on components that are indexed by name."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from rowlayout.problems.base import Problem


def lengths_by_name(problem: Problem) -> dict[str, float]:
    return dict(zip(problem.names, problem.lengths.tolist(), strict=True))


def packed_centre(model: Any, length: dict[str, float], b: str) -> Any:
    """The centre of b if ``model.before`` holds and there are no gaps."""
    return sum(length[a] * model.before[a, b] for a in length if a != b) + length[b] / 2


def transport_cost(model: Any, problem: Problem) -> Any:
    """Each pair's flow times its ``model.distance``."""
    names, flows = problem.names, problem.flows.tolist()
    pairs = np.argwhere(np.triu(problem.flows))
    return pyo.quicksum(flows[i][j] * model.distance[names[i], names[j]] for i, j in pairs)
