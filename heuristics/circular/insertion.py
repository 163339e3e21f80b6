"""The kernel that moves one facility at a time round a loop.

``swaps`` is the matrix of `swap_costs`: passing v forwards costs u ``swaps[u, v]``, and passing it
backwards costs the opposite. An order has no ends, so a move may wrap round.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rowlayout.problems.arrays import Floats
from rowlayout.problems.compiled import kernel

# Unsigned indices spare numba its test for negative ones.
Ring = NDArray[np.uint32]


class Landscape(NamedTuple):
    """What a search knows about its problem."""

    swaps: Floats
    reach: Floats  # by facility: a scan turns back once the cost has risen by this
    noise: Floats  # the least of cost + temperature * noise is a Boltzmann draw
    tolerance: float  # a smaller gain may be a rounding error


@kernel
def reinsert(
    landscape: Landscape,
    order: Ring,
    moves: tuple[int, int],
    temperature: float,
    cooling: float,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Draw a new place for the facility at each position in the range ``moves``, modulo n.

    Move m is made at ``temperature - m * cooling``. At a temperature of 0 every place is looked
    at, and the best is taken. Returns the change in cost, and the number of places looked at.
    """
    n, noise = len(order), landscape.noise
    change, looked_at = 0.0, 0
    for move in range(moves[0], moves[1]):
        position, heat = move % n, temperature - move * cooling
        facility = order[position]
        swaps = landscape.swaps[facility]
        reach = landscape.reach[facility] if temperature > 0 else np.inf
        first = int(rng.random() * (len(noise) - n))
        least, chosen, shift, draw = heat * noise[first] - landscape.tolerance, 0.0, 0, first

        cost, other = 0.0, position
        for distance in range(1, (n + 1) // 2):
            other, draw = other + 1 if other < n - 1 else 0, draw + 1
            cost += swaps[order[np.uint64(other)]]
            value = cost + heat * noise[np.uint64(draw)]
            if value < least:
                least, chosen, shift = value, cost, distance
            if cost > reach:
                break
        cost, other = 0.0, position
        for distance in range(1, n // 2):
            other, draw = other - 1 if other > 0 else n - 1, draw + 1
            cost -= swaps[order[np.uint64(other)]]
            value = cost + heat * noise[np.uint64(draw)]
            if value < least:
                least, chosen, shift = value, cost, -distance
            if cost > reach:
                break

        for _ in range(shift):
            other = position + 1 if position < n - 1 else 0
            order[np.uint64(position)], position = order[np.uint64(other)], other
        for _ in range(-shift):
            other = position - 1 if position > 0 else n - 1
            order[np.uint64(position)], position = order[np.uint64(other)], other
        order[position] = facility
        change, looked_at = change + chosen, looked_at + draw - first
    return change, looked_at
