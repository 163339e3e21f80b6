"""Clique cuts: for m members with signs s, m odd, sum_{a<b} s_a s_b X[k]_ab >= (1 - m) / 2."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, types, uint64
from numba.core import cgutils
from numba.extending import intrinsic

from rowlayout.bounds.sdp.state import LARGEST_CLIQUE, Cliques, Pool, Reals
from rowlayout.runs.compiled import kernel

# Without reassociation, because the compiler would then gather, which is slower than it looks.
_SCALAR = {"contract", "nsz", "nnan", "ninf"}
_ONE = uint64(1)


class Cuts(NamedTuple):
    """One block's part of a `Pool`."""

    cliques: Cliques
    multipliers: Reals
    steps: Reals
    coefficients: Reals


@kernel
def cuts_of(pool: Pool, k: int) -> Cuts:
    cliques = pool.cliques[k, : pool.counts[k]]
    return Cuts(cliques, pool.multipliers[k], pool.steps[k], pool.coefficients[k])


def _allocate(_: Any, dtype: Any) -> Any:
    """Room on the stack, which the compiler can keep in registers since no array overlaps it."""

    def allocate(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(dtype.dtype), LARGEST_CLIQUE)

    return types.CPointer(dtype.dtype)(dtype), allocate


_by_member: Any = intrinsic(_allocate)


@kernel(fastmath=_SCALAR, inline="always")
def _sweep_size(entries: Reals, cuts: Cuts, t: int, size: int) -> int:
    """Project on the cuts from row ``t`` on while they have this size. Returns the next row."""
    cliques, multipliers, steps, coefficients = cuts
    n = uint64(len(coefficients) // 2)
    places, factors = _by_member(np.uint64), _by_member(coefficients.dtype)
    while t < len(cliques) and cliques[t, 0] == size:
        for a in range(size):
            member = uint64(cliques[t, a + 1])
            places[a], factors[a] = member >> _ONE, coefficients[member]
        shortfall = float32((1 - size) / 2)
        # The short rows come first, so that the sum need not wait for the long ones.
        for later in range(1, size):
            a, part = size - 1 - later, float32(0)
            for b in range(a + 1, size):
                part += factors[b] * entries[places[a] * n + places[b]]
            shortfall -= part * factors[a]
        step = max(shortfall * steps[t], -multipliers[t])
        multipliers[t] += step
        # For a triangle, a wrongly predicted branch costs more than adding zeros.
        if size == 3 or step:
            for a in range(size - 1):
                for b in range(a + 1, size):
                    entries[places[a] * n + places[b]] += step * factors[a] * factors[b]
        t += 1
    return t


@kernel(fastmath=_SCALAR)
def sweep(entries: Reals, cuts: Cuts) -> None:
    """One pass of Hildreth's method over the cuts of a flattened block."""
    # A constant size lets the compiler unroll the loops.
    t = _sweep_size(entries, cuts, 0, 3)
    t = _sweep_size(entries, cuts, t, 5)
    t = _sweep_size(entries, cuts, t, 7)
    t = _sweep_size(entries, cuts, t, 9)
    t = _sweep_size(entries, cuts, t, 11)
    while t < len(cuts.cliques):
        t = _sweep_size(entries, cuts, t, int(cuts.cliques[t, 0]))


@kernel(fastmath=_SCALAR)
def add_cuts(block: Reals, cuts: Cuts) -> None:
    """Add each cut times its multiplier to a block, and work out its step."""
    cliques, multipliers, steps, coefficients = cuts
    for t in range(len(cliques)):
        squares, norm = 0.0, 0.0
        for a in range(1, cliques[t, 0] + 1):
            member = uint64(cliques[t, a])
            square = coefficients[member] * coefficients[member]
            norm += square * squares
            squares += square
            part = multipliers[t] * coefficients[member]
            for b in range(a + 1, cliques[t, 0] + 1 if part else 0):
                other = uint64(cliques[t, b])
                block[member >> _ONE, other >> _ONE] += part * coefficients[other]
        steps[t] = 1 / norm
