"""A dual point in whole numbers, and the bound that it gives.

The bound is that of docs/semidefinite.md, in double precision and less an allowance for rounding.
So it never exceeds what the checker finds in exact arithmetic from the same numbers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from rowlayout.bounds.sdp.rows import NO_ROWS, Rows
from rowlayout.bounds.sdp.state import Blocks, Cliques
from rowlayout.bounds.sdp.ties import Listed
from rowlayout.bounds.sdp.triples import sum_of_minima
from rowlayout.bounds.sdp.workers import Workers
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.compiled import kernel


class Dual(NamedTuple):
    """Block k has the matrix F^T F, for F = ``factors[k, :ranks[k]] * 2**factor_exponent``.

    It has ``counts[k]`` cliques, as in `Pool`, with ``multipliers * 2**multiplier_exponent``.
    Factors and multipliers are whole numbers. ``row_prices`` are the multipliers of `Rows`.
    """

    factors: Floats
    ranks: Ints
    factor_exponent: int
    cliques: Cliques
    multipliers: Ints
    counts: Ints
    multiplier_exponent: int
    row_prices: Floats = np.zeros(0)


class _Terms(NamedTuple):
    """The parts of the bound, by block."""

    prices: Floats
    traces: Floats
    offsets: Floats
    sizes: Floats  # of all that was added up


def read_dual(blocks: Blocks, cuts: Listed, unit_exponent: int, workers: Workers) -> Dual:
    """The dual point of freshly decomposed blocks, whose costs are in units of 4**unit_exponent."""
    n, width = len(blocks.scale), cuts.multipliers.shape[1]
    # Bits beyond the precision of the iteration would only make the certificate larger.
    bits = 30 if blocks.scale.dtype == np.float32 else 51
    depth = np.sqrt(np.maximum(-blocks.spectrum[:, :1], 0).astype(float))
    factor_shift = bits - math.frexp((depth / blocks.scale).max())[1]
    # The bound needs no more of the iteration than this: multipliers that are not negative.
    # A factor that is not finite makes the bound NaN, through its trace.
    multipliers = cuts.multipliers
    used = (np.arange(width) < cuts.counts[:, None]) & (multipliers > 0) & (multipliers < np.inf)
    multipliers = np.where(used, multipliers, 0)
    largest = float(multipliers.max(initial=0))
    # A block's multipliers must add up within 63 bits.
    multiplier_shift = min(bits, 62 - width.bit_length()) - math.frexp(largest)[1]
    dual = Dual(
        factors=np.zeros((n, int(blocks.negatives.max()), n)),
        ranks=blocks.negatives.copy(),
        factor_exponent=unit_exponent - factor_shift,
        cliques=cuts.cliques,
        multipliers=np.rint(np.ldexp(multipliers, multiplier_shift)).astype(np.int64),
        counts=cuts.counts,
        multiplier_exponent=2 * unit_exponent + 1 - multiplier_shift,
    )
    workers.over_blocks(_round_factors, blocks, 2.0**factor_shift, dual.factors)
    return dual


@kernel
def _round_factors(blocks: Blocks, unit: float, factors: Floats, first: int, last: int) -> None:
    for k in range(first, last):
        for a in range(blocks.negatives[k]):
            weight = unit * np.sqrt(-np.float64(blocks.spectrum[k, a]))
            for i in range(len(factors)):
                factors[k, a, i] = np.rint(weight * blocks.basis[k, a, i] / blocks.scale[k, i])
            factors[k, a, k] = 0


def evaluate(
    problem: SingleRow, dual: Dual, barred: Ints, workers: Workers, rows: Rows = NO_ROWS
) -> float:
    """A cost that no layout of a branch is below."""
    n = problem.n
    prices, traces, offsets, sizes = terms = _Terms(np.empty((n, n, n)), *np.zeros((3, n)))
    workers.over_blocks(_price, dual, terms)
    # As for cuts, any multipliers will do that are not negative.
    row_prices = np.where(dual.row_prices > 0, dual.row_prices, 0)
    row_prices[:1] = 1
    np.add.at(prices.reshape(-1), rows.entries, rows.weights * row_prices[rows.owners()])
    minima = sum_of_minima(prices, problem.lengths, problem.flows, barred)
    parts = [problem.least_cost, minima, *-traces, *-offsets, *row_prices * rows.limits]
    size = problem.greatest_cost + math.fsum(sizes) + float(row_prices @ rows.sizes)
    if not math.isfinite(size):
        return math.nan
    # No term passes through more roundings than this, and ``size`` is the sum of their sizes.
    roundings = 4 * n + 16 + np.count_nonzero(row_prices)
    return math.fsum(parts) - roundings * 2.0**-53 * size


def trimmed(dual: Dual, suffices: Callable[[Dual], bool]) -> Dual:
    """The point with the fewest digits that still ``suffices``, to within two bits."""
    enough, too_many = 0, int(abs(dual.factors).max(initial=0)).bit_length()
    best = dual
    while too_many - enough > 2:
        bits = (enough + too_many) // 2
        if suffices(trial := _less_bits(dual, bits)):
            best, enough = trial, bits
        else:
            too_many = bits
    return best


def _less_bits(dual: Dual, bits: int) -> Dual:
    return dual._replace(
        factors=np.rint(np.ldexp(dual.factors, -bits)),
        factor_exponent=dual.factor_exponent + bits,
        multipliers=(dual.multipliers + (1 << bits >> 1)) >> bits,
        multiplier_exponent=dual.multiplier_exponent + bits,
    )


def certificate_arrays(dual: Dual) -> dict[str, NDArray[np.integer]]:
    """The dual point as a certificate stores it: without padding or idle cuts."""
    rows = np.arange(dual.factors.shape[1]) < dual.ranks[:, None]
    factors = dual.factors[rows]
    used = (np.arange(dual.cliques.shape[1]) < dual.counts[:, None]) & (dual.multipliers > 0)
    cliques = dual.cliques[used].astype(np.int16)
    # The steps from member to member are small, and so compress better than the members.
    steps = np.diff(cliques[:, 1:] >> 1, prepend=np.int16(-1)) * (1 - 2 * (cliques[:, 1:] & 1))
    return {
        "exponents": np.array([dual.factor_exponent, dual.multiplier_exponent]),
        "ranks": dual.ranks,
        "factors": _narrowed(factors),
        "counts": used.sum(axis=1),
        "sizes": cliques[:, 0].astype(np.int8),
        "steps": _narrowed(steps[np.arange(cliques.shape[1] - 1) < cliques[:, :1]]),
        "multipliers": _narrowed(dual.multipliers[used]),
    }


def zero_dual(n: int) -> Dual:
    """The point that leaves each triple to take its cheapest middle."""
    nothing, cliques = np.zeros(n, np.int64), np.zeros((n, 0, 1), np.uint16)
    return Dual(np.zeros((n, 0, n)), nothing, 0, cliques, np.zeros((n, 0), np.int64), nothing, 0)


def _narrowed(values: Floats | Ints) -> NDArray[np.integer]:
    return values.astype(np.min_scalar_type(-1 - int(abs(values).max(initial=0))))


@kernel
def _price(dual: Dual, terms: _Terms, first: int, last: int) -> None:
    """Above each block's diagonal, twice its matrix plus its cuts times their multipliers."""
    prices, traces, offsets, sizes = terms
    n, one = len(prices), uint64(1)
    square_unit, unit = 4.0 ** float(dual.factor_exponent), 2.0 ** float(dual.multiplier_exponent)
    sums = np.empty((n, n), np.int64)
    for k in range(first, last):
        block, factor, cliques = prices[k], dual.factors[k, : dual.ranks[k]], dual.cliques[k]
        for i in range(n):
            for j in range(n):
                block[i, j], sums[i, j] = 0, 0
        if len(factor):
            np.dot(factor.T, factor, block)
        # The pairs of a clique of m members need (m - 1) / 2 times the multiplier, which may
        # not fit 63 bits, so the two halves of each multiplier are added up apart.
        high, low = 0, 0
        for t in range(dual.counts[k]):
            size, multiplier = np.int64(cliques[t, 0]), dual.multipliers[k, t]
            high += (multiplier >> 26) * (size >> 1)
            low += (multiplier & ((1 << 26) - 1)) * (size >> 1)
            for a in range(1, size if multiplier else 0):
                member = uint64(cliques[t, a])
                for b in range(a + 1, size + 1):
                    other = uint64(cliques[t, b])
                    sign = 1 - 2 * np.int64((member ^ other) & one)
                    sums[member >> one, other >> one] += sign * multiplier
        offsets[k] = (high * 2.0**26 + low) * unit

        roots, cut_size = 0.0, 0.0
        for i in range(n):
            traces[k] += block[i, i] * square_unit
            roots += np.sqrt(block[i, i] * square_unit)
            for j in range(i + 1, n):
                cut_size += abs(sums[i, j]) * unit
                block[i, j] = 2 * square_unit * block[i, j] + unit * sums[i, j]
        # By Cauchy-Schwarz, the square bounds the sizes of all products in the matrix together.
        sizes[k] = roots * roots + cut_size + offsets[k]
