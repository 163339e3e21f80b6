"""The semidefinite side of ADMM.

A round decomposes each block once. Its other iterations use the derivative of the projection at
that point (Loewner's formula): four small matrix products in place of an eigendecomposition.
They are as small as the fewer of the positive and the negative eigenvalues.
"""

import numpy as np
from numba import float32, uint64

from rowlayout.bounds.sdp.cuts import add_cuts, cuts_of, sweep
from rowlayout.bounds.sdp.state import Blocks, Pool, Reals
from rowlayout.problems.arrays import Floats
from rowlayout.runs.compiled import kernel

_TINY = float32(1e-20)
_OVERRELAXATION = float32(1.6)


@kernel
def _smaller_side(negatives: int, n: int) -> tuple[int, int]:
    """The range of the negative eigenvalues, or of the others if those are fewer."""
    return (0, negatives) if 2 * negatives < n else (negatives, n)


@kernel(fastmath={"contract"})
def advance(blocks: Blocks, pool: Pool, sweeps: int, final: bool, first: int, last: int) -> None:
    """An iteration on a range of blocks: some sweeps over the cuts, then the cone.

    ``linear`` is then shifted to where the next iteration starts, unless this one is ``final``.
    """
    n = len(blocks.scale)
    rows, others = np.empty_like(blocks.scale), np.empty_like(blocks.scale)
    keep = float32(0 if final else 1)
    for k in range(first, last):
        linear, mixed, primal = blocks.linear[k], blocks.mixed[k], blocks.primal[k]
        for _ in range(sweeps):
            sweep(linear.reshape(-1), cuts_of(pool, k))
        for i in range(uint64(n)):
            scale = blocks.scale[k, i]
            mixed[i, i] += _OVERRELAXATION * (float32(1) / (scale * scale) - primal[i, i])
            for j in range(i + uint64(1), uint64(n)):
                move = _OVERRELAXATION * (linear[i, j] - primal[i, j])
                mixed[i, j] = mixed[j, i] = mixed[i, j] + move
                linear[i, j] -= keep * move

        start, stop = _smaller_side(blocks.negatives[k], n)
        basis, side, count = blocks.basis[k], blocks.basis[k, start:stop], stop - start
        np.dot(side, mixed, rows[:count])
        np.dot(rows[:count], basis.T, others[:count])
        flat, slopes = others[:count].reshape(-1), blocks.slopes[k, :count].reshape(-1)
        for entry in range(len(flat)):
            flat[entry] *= slopes[entry]
        np.dot(others[:count], basis, rows[:count])
        np.dot(side.T, rows[:count], others)
        # The positive part is the whole less the negative part.
        whole = float32(1 if start == 0 else 0)
        for i in range(uint64(n)):
            for j in range(i, uint64(n)):
                value = others[i, j] + others[j, i] + whole * mixed[i, j]
                linear[i, j] += (keep + keep) * (value - primal[i, j])
                primal[i, j] = value


@kernel(fastmath={"contract"})
def measure(blocks: Blocks, moves: Floats, first: int, last: int) -> None:
    """Add up by row how far the round moved the primal (``moves[0]``) and the dual, squared."""
    n = len(blocks.scale)
    for k in range(first, last):
        mixed, primal, anchor = blocks.mixed[k], blocks.primal[k], blocks.anchor[k]
        for i in range(uint64(n)):
            for j in range(i + uint64(1), uint64(n)):
                one = primal[i, j] - anchor[i, j]
                other = mixed[i, j] - primal[i, j] - anchor[j, i]
                moves[0, k, i] += one * one
                moves[0, k, j] += one * one
                moves[1, k, i] += other * other
                moves[1, k, j] += other * other


@kernel(fastmath={"contract"})
def decompose(blocks: Blocks, growth: Reals, errors: Floats, first: int, last: int) -> None:
    """Multiply the scale by ``growth``, and split ``mixed`` exactly into its two parts.

    ``errors`` receives each block's squared distance from the linearised primal point.
    """
    n = len(blocks.scale)
    rows, guess = np.empty_like(blocks.scale), np.empty_like(blocks.scale)
    for k in range(first, last):
        mixed, primal, basis = blocks.mixed[k], blocks.primal[k], blocks.basis[k]
        for i in range(uint64(n)):
            blocks.scale[k, i] *= growth[k, i]
            for j in range(i, uint64(n)):
                factor = growth[k, i] * growth[k, j]
                guess[i, j] = primal[i, j] / factor
                value = guess[i, j] + (mixed[i, j] - primal[i, j]) * factor
                mixed[i, j] = mixed[j, i] = value

        values, vectors = np.linalg.eigh(mixed)
        negatives = 1
        while negatives < n - 1 and values[negatives] <= 0:
            negatives += 1
        blocks.negatives[k] = negatives
        for a in range(n):
            values[a] = min(values[a], -_TINY) if a < negatives else max(values[a], _TINY)
            blocks.spectrum[k, a] = values[a]
            for i in range(n):
                basis[a, i] = vectors[i, a]
        start, stop = _smaller_side(negatives, n)
        for a in range(start, stop):
            size = abs(values[a])
            for b in range(n):
                rows[a - start, b] = size * basis[a, b]
                # Halved within the side, because `advance` adds the transpose.
                share = float32(0.5) if start <= b < stop else size / (size + abs(values[b]))
                blocks.slopes[k, a - start, b] = -share if start == 0 else share
        np.dot(basis[start:stop].T, rows[: stop - start], primal)
        for i in range(uint64(n if start == 0 else 0)):
            for j in range(uint64(n)):
                primal[i, j] += mixed[i, j]
        error = 0.0
        for i in range(uint64(n)):
            for j in range(i + uint64(1), uint64(n)):
                error += (primal[i, j] - guess[i, j]) ** 2
        errors[k] = 2 * error


@kernel(fastmath={"contract"})
def begin_round(
    blocks: Blocks, pool: Pool, lengths: Floats, flows: Floats, first: int, last: int
) -> None:
    """Build ``linear`` afresh, which also sheds the rounding errors of the last round."""
    n = len(lengths)
    for k in range(first, last):
        linear, mixed, primal = blocks.linear[k], blocks.mixed[k], blocks.primal[k]
        scale, anchor, coefficients = blocks.scale[k], blocks.anchor[k], pool.coefficients[k]
        for i in range(n):
            coefficients[2 * i], coefficients[2 * i + 1] = scale[i], -scale[i]
            weight = 0.0 if i == k else lengths[k] * scale[i] / 4
            for j in range(uint64(i + 1), uint64(n)):
                dual = mixed[i, j] - primal[i, j]
                anchor[i, j], anchor[j, i] = primal[i, j], dual
                linear[i, j] = primal[i, j] - dual + weight * flows[i, j] * scale[j]
            if i < k:
                linear[i, k] = primal[i, k] - anchor[k, i]
        add_cuts(linear, cuts_of(pool, k))
