"""Seeded random instances of all four problems."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from rowlayout.instances.fields import build, check_kind
from rowlayout.instances.source import Fields
from rowlayout.problems.arrays import MAX_FACILITIES, Floats, Ints
from rowlayout.problems.base import Problem
from rowlayout.problems.budget import require_whole
from rowlayout.problems.errors import InputError
from rowlayout.problems.generalized import MAX_CONSTRUCTION_COSTS, MAX_FLOOR_LENGTH

_MAX_DRAWN = 10**9
_SPARE_FLOOR = 0.25
_FORBIDDEN_SHARE = 0.05
_SAFETY_SHARE = 0.1


def generate(
    n: int,
    problem: str | None = None,
    *,
    seed: int = 0,
    rows: int | None = None,
    density: float = 0.5,
    max_length: int = 10,
    max_flow: int = 10,
) -> Problem:
    """A random instance with ``n`` facilities. The same arguments give the same instance.

    Parameters
    ----------
    problem
        "single-row", "multi-row", "circular" or "generalized". By default a single row, unless
        ``rows`` is given. A generalized instance has a floor 25% longer than the row, construction
        costs, forbidden spots, safety factors and each kind of constraint. All are drawn around a
        hidden layout, so it is always feasible.
    rows
        The number of rows of a multi-row problem, 2 by default.
    density
        The chance that a pair of facilities has a flow; round a loop, in each direction.
    max_length, max_flow
        Lengths and flows are whole numbers, drawn evenly from 1 to these.
    """
    kind = problem or ("single-row" if rows is None else "multi-row")
    check_kind(kind)
    require_whole("the seed", seed, least=0)
    _check_whole("the number of facilities", n, MAX_FACILITIES)
    _check_whole("the greatest length", max_length, _MAX_DRAWN)
    _check_whole("the greatest flow", max_flow, _MAX_DRAWN)
    if not isinstance(density, Real) or not 0 <= density <= 1:
        raise InputError(f"the density must be a number from 0 to 1, not {density!r}")

    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, max_length, n, endpoint=True)
    floor = _floor(lengths) if kind == "generalized" else 0
    flows = rng.integers(1, max_flow, (n, n), endpoint=True) * (rng.random((n, n)) < density)
    if kind != "circular":
        flows = np.triu(flows, 1) + np.triu(flows, 1).T
    fields: Fields = {"problem": kind, "lengths": lengths, "flows": flows}
    if rows is not None:
        fields["rows"] = rows
    if floor:
        fields |= _side_data(lengths, floor, max_flow * n, rng)
    return build(fields)


def _check_whole(what: str, value: Any, most: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or not 1 <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from 1 to {most:,}, not {value!r}")


def _floor(lengths: Ints) -> int:
    floor = math.ceil(lengths.sum() * (1 + _SPARE_FLOOR))
    if floor > MAX_FLOOR_LENGTH or floor * len(lengths) > MAX_CONSTRUCTION_COSTS:
        raise InputError(
            f"{len(lengths)} facilities on a floor of {floor:,} go past the limits of "
            f"{MAX_FLOOR_LENGTH:,} points and {MAX_CONSTRUCTION_COSTS:,} construction costs; "
            "ask for fewer or shorter facilities"
        )
    return floor


def _side_data(lengths: Ints, floor: int, max_cost: int, rng: np.random.Generator) -> Fields:
    n = len(lengths)
    order = rng.permutation(n)
    offsets = np.sort(rng.integers(0, floor - lengths.sum(), n, endpoint=True))
    ends = lengths[order].cumsum() + offsets

    costs: Floats = rng.integers(0, max_cost, (n, floor), endpoint=True).astype(np.float64)
    forbidden = rng.random(costs.shape) < _FORBIDDEN_SHARE
    forbidden[order, ends - 1] = False
    costs[forbidden] = np.inf
    safety = np.where(rng.random((n, n)) < _SAFETY_SHARE, rng.choice([0.5, 2.0], (n, n)), 1.0)
    side = {"floor_length": floor, "construction_costs": costs, "safety": np.triu(safety)}
    return side | _rules([str(i + 1) for i in order], ends - lengths[order], ends, rng)


def _rules(names: list[str], starts: Ints, ends: Ints, rng: np.random.Generator) -> Fields:
    """One constraint of each kind for every ten facilities, all true of the layout given."""
    n = len(names)
    count = math.ceil(n / 10) if n > 1 else 0

    def pairs() -> list[tuple[str, str, int]]:
        drawn = [sorted(rng.choice(n, 2, replace=False)) for _ in range(count)]
        return [(names[a], names[b], int(starts[b] - ends[a])) for a, b in drawn]

    return {
        "min_gap": [[a, b, math.ceil(gap / 2)] for a, b, gap in pairs()],
        "max_gap": [list(pair) for pair in pairs()],
        "before": [[a, b] for a, b, _ in pairs()],
        "position": [[names[k], int(k) + 1] for k in rng.permutation(n)[:count]],
        "followed_by": [names[k : k + 2] for k in rng.permutation(n - 1)[:count]],
    }
