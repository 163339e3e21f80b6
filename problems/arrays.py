"""Array types, and checks that turn a user's lengths, flows and names into arrays."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rowlayout.problems.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Order = Sequence[int] | Ints

MAX_FACILITIES = 5000
MAX_VALUE = 1e30


def as_floats(values: Any, what: str) -> Floats:
    """A private, contiguous copy of ``values``."""
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be a regular array of numbers: {error}") from None


def as_names(names: Iterable[Any] | None, n: int) -> tuple[str, ...]:
    """Distinct names for ``n`` facilities, "1" to "n" by default."""
    texts = tuple(map(str, range(1, n + 1) if names is None else names))
    if len(texts) != n:
        raise InputError(f"there are {len(texts)} names for {n} facilities")
    first: dict[str, int] = {}
    for place, name in enumerate(texts, 1):
        if not name.strip():
            raise InputError(f"facility {place} has an empty name")
        if first.setdefault(name, place) != place:
            raise InputError(f"facilities {first[name]} and {place} are both named {name!r}")
    return texts


def as_facilities(
    lengths: Any, flows: Any, names: Iterable[Any] | None
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Checked lengths, flows with a zero diagonal, and names."""
    lengths = as_floats(lengths, "lengths")
    if lengths.ndim != 1 or not lengths.size:
        raise InputError("lengths must be a list with one number for each facility")
    n = len(lengths)
    if n > MAX_FACILITIES:
        raise InputError(f"there are {n} facilities, and the limit is {MAX_FACILITIES}")
    labels = as_names(names, n)
    for i in np.flatnonzero(~((lengths > 0) & (lengths <= MAX_VALUE))):
        raise InputError(
            f"the length of {labels[i]!r} is {lengths[i]:g}; "
            f"it must be above 0 and at most {MAX_VALUE:g}"
        )

    flows = as_floats(flows, "flows")
    if flows.shape != (n, n):
        raise InputError(f"flows must be {n} x {n} to match the lengths, not {flows.shape}")
    for i, j in np.argwhere(~((flows >= 0) & (flows <= MAX_VALUE))):
        raise InputError(
            f"the flow from {labels[i]!r} to {labels[j]!r} is {flows[i, j]:g}; "
            f"it must be between 0 and {MAX_VALUE:g}"
        )
    np.fill_diagonal(flows, 0)
    return lengths, flows, labels
