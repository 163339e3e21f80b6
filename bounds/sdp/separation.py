"""Finding violated cuts.

The search works on a block in fixed point, with the low bits of every entry clear. Adding a
column's ``tag`` puts its index into those bits, or makes it far too low if it may not be chosen,
so that one vectorised maximum gives both the best value and its place.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32, int64, uint64
from numpy.typing import NDArray

from rowlayout.bounds.sdp.state import LARGEST_CLIQUE, Blocks, Cliques, Pool, Reals
from rowlayout.problems.arrays import Ints
from rowlayout.runs.compiled import kernel

Fixed = NDArray[np.int32]

_UNIT = 1 << 25
_EXCLUDED = -(1 << 30)
_LANES = 16
_STRIDE = 16411  # a prime above the capacity of a pool
# A cut that is added only once it is badly violated jolts the dual point, so this is small.
_VIOLATION = int(2e-4 * _UNIT)


class Effort(NamedTuple):
    """The local searches that each block gets, the share of idle cuts it keeps, and its seed."""

    tries: int
    idle: float
    seeds: Ints


class _Search(NamedTuple):
    block: Fixed
    tags: Fixed
    pull: Fixed
    found: Cliques


@kernel(inline="always")
def _index_mask(n: int) -> int:
    """The low bits, for up to 1024 facilities. Each one more halves the entries' precision."""
    return 511 if n <= 512 else 1023


@kernel
def _find_triangles(search: _Search, count: int) -> int:
    """Append the most violated triangle on each pair. Returns the new count."""
    block, tags, _, found = search
    for a in range(len(block)):
        for b in range(a + 1, len(block)):
            if tags[a] < 0 or tags[b] < 0 or count == len(found):
                continue
            entry, best = block[a, b], int32(_EXCLUDED)
            tags[a] = tags[b] = _EXCLUDED
            for c in range(len(tags)):
                alike = int32(abs(int32(block[a, c] + block[b, c])) - entry)
                unlike = int32(abs(int32(block[a, c] - block[b, c])) + entry)
                best = max(best, int32(max(alike, unlike) + tags[c]))
            tags[a], tags[b] = a, b
            if best > _UNIT + _VIOLATION:
                third = best & _index_mask(len(block))
                x, y = block[a, third], block[b, third]
                flip = abs(x + y) - entry < abs(x - y) + entry
                found[count, 0], found[count, 1], found[count, 2] = 3, 2 * a, 2 * b + flip
                found[count, 3] = 2 * third + ((x - y if flip else x + y) > 0)
                count += 1
    return count


@kernel
def _find_cliques(search: _Search, active: int, effort: Effort, k: int) -> int:
    """Append violated cliques from a local search on members and signs. Returns the new count."""
    block, tags, pull, found = search
    n, count, seed = len(block), active, effort.seeds[k]
    for _ in range(effort.tries if active else 0):
        if count == len(found):
            break
        # Start from an active cut, with one member drawn anew or with two more.
        seed = (seed * 48271) % 2147483647
        source = (seed >> 2) % active
        kept = int64(found[source, 0])
        size = kept + 2 if kept == 3 or (kept < LARGEST_CLIQUE and seed & 3 == 0) else kept
        if seed & 60 == 0:
            # Large cliques may be violated where none of the sizes below them is.
            size = max(kept, min(LARGEST_CLIQUE, n - 1 - n % 2) - 2 * (seed >> 20 & 3))
        if size >= n:
            continue
        for a in range(1, kept + 1):
            found[count, a] = found[source, a]
        if size == kept:
            found[count, 1 + (seed >> 16) % kept] = found[count, kept]
            kept -= 1

        # pull[j] is the sum over the members of their sign times their entry with j.
        for j in range(len(pull)):
            pull[j] = 0
        for a in range(1, size + 1):
            if a > kept:
                seed = (seed * 48271) % 2147483647
                i = seed % n
                while tags[i] < 0:
                    i = (i + 1) % n
                found[count, a] = 2 * i + (pull[i] > 0)
            i, sign = found[count, a] >> 1, int32(1 - 2 * (found[count, a] & 1))
            tags[i] = _EXCLUDED
            for j in range(len(pull)):
                pull[j] += int32(sign * block[i, j])

        a, settled = 1, 0
        while settled < size:
            i, sign = found[count, a] >> 1, int32(1 - 2 * (found[count, a] & 1))
            tags[i], best = i, int32(_EXCLUDED)
            for j in range(len(pull)):
                best = max(best, int32(abs(int32(pull[j] - int32(sign * block[i, j]))) + tags[j]))
            rival, settled = best & _index_mask(n), settled + 1
            if best - rival > -sign * pull[i]:
                negative = pull[rival] - sign * block[i, rival] > 0
                other = int32(1 - 2 * negative)
                for j in range(len(pull)):
                    pull[j] += int32(int32(other * block[rival, j]) - int32(sign * block[i, j]))
                found[count, a], settled = 2 * rival + negative, 1
            tags[found[count, a] >> 1] = _EXCLUDED
            a = a + 1 if a < size else 1

        square = size * _UNIT
        for a in range(1, size + 1):
            i = found[count, a] >> 1
            square += (1 - 2 * (found[count, a] & 1)) * pull[i]
            tags[i] = i
        if square < _UNIT - 4 * _VIOLATION:
            found[count, 0] = size
            count += 1
    return count


@kernel
def _strike_repeats(found: Cliques, table: NDArray[np.uint64]) -> None:
    """Bring each clique into its one standard form, and give size 0 to those seen before."""
    for slot in range(len(table)):
        table[slot] = 0
    mask = uint64(len(table) - 1)
    for t in range(len(found)):
        size = int64(found[t, 0])
        for a in range(2, size + 1):
            member, b = found[t, a], a
            while b > 1 and found[t, b - 1] > member:
                found[t, b] = found[t, b - 1]
                b -= 1
            found[t, b] = member
        flip, key = found[t, 1] & 1, uint64(size)
        for a in range(1, size + 1):
            found[t, a] ^= flip
            key = (key + uint64(found[t, a])) * uint64(0x9E3779B97F4A7C15)
            key ^= key >> uint64(29)
        place = key & mask
        while table[place] != 0 and table[place] != key:
            place = (place + uint64(1)) & mask
        if table[place] == key:
            found[t, 0] = 0
        table[place] = key


@kernel
def _to_fixed(linear: Reals, scale: Reals, block: Fixed) -> None:
    step = _index_mask(len(scale)) + 1
    for i in range(len(scale)):
        for j in range(i + 1, len(scale)):
            # The clip keeps the sum over a clique within 32 bits.
            value = min(max(linear[i, j] * scale[i] * scale[j], -1.5), 1.5)
            block[i, j] = block[j, i] = int32(value * (_UNIT // step)) * step


@kernel
def renew_cuts(blocks: Blocks, pool: Pool, effort: Effort, first: int, last: int) -> None:
    """In a range of blocks, drop cuts without a multiplier and add violated ones."""
    n = len(blocks.scale)
    width = -(-n // _LANES) * _LANES
    block = np.zeros((n, width), np.int32)
    tags, pull = np.empty(width, np.int32), np.empty(width, np.int32)
    found, kept = np.empty_like(pool.cliques[0]), np.empty_like(pool.multipliers[0])
    table = np.empty(1 << (1 + int(np.ceil(np.log2(len(found))))), np.uint64)
    search = _Search(block, tags, pull, found)
    for k in range(first, last):
        cliques, multipliers, active = pool.cliques[k], pool.multipliers[k], 0
        for t in range(pool.counts[k]):
            if multipliers[t] > 0 or (t + effort.seeds[k]) * 0.6180339887 % 1 < effort.idle:
                for a in range(1 + LARGEST_CLIQUE):
                    found[active, a] = cliques[t, a]
                kept[active] = multipliers[t]
                active += 1
        _to_fixed(blocks.linear[k], blocks.scale[k], block)
        for j in range(width):
            tags[j] = j if j < n and j != k else _EXCLUDED
        count = _find_triangles(search, _find_cliques(search, active, effort, k))
        _strike_repeats(found[:count], table)

        filled = 0
        for size in range(3, LARGEST_CLIQUE + 1, 2):
            for t in range(count):
                if size == 3 and t >= active:
                    # Triangles found in a row share entries, and would wait for each other.
                    t = active + (t - active) * _STRIDE % (count - active)
                if found[t, 0] == size:
                    for a in range(1 + LARGEST_CLIQUE):
                        cliques[filled, a] = found[t, a]
                    multipliers[filled] = kept[t] if t < active else 0
                    filled += 1
        pool.counts[k] = filled
