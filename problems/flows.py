"""How a matrix becomes one flow for each pair of facilities."""

import warnings
from collections.abc import Sequence

import numpy as np

from rowlayout.problems.arrays import Floats
from rowlayout.problems.errors import InputError, InputWarning

READINGS = ("pairs", "from-to")


def usual_reading(chart: Floats) -> str:
    """How a matrix is read unless the user says otherwise."""
    is_pairs = np.array_equal(chart, chart.T) or not (np.triu(chart).any() and np.tril(chart).any())
    return "pairs" if is_pairs else "from-to"


def pair_flows(chart: Floats, names: Sequence[str], reading: str | None) -> tuple[Floats, str]:
    """The symmetric matrix of pair flows, and the reading that gave it.

    Unless ``reading`` forces one, a symmetric or triangular matrix gives each pair once
    ("pairs"), and any other has its two directions added ("from-to").
    """
    if reading is not None and reading not in READINGS:
        raise InputError(f"flows are read as 'pairs' or 'from-to', not {reading!r}")
    differs = chart != chart.T
    if reading != "from-to" and not differs.any():
        return chart.copy(), "pairs"
    differs = np.triu(differs)
    if reading is None:
        reading = usual_reading(chart)
        if reading == "from-to":
            _warn_if_nearly_symmetric(chart, names, differs)
    if reading == "from-to":
        return chart + chart.T, reading

    if (clashes := differs & (chart > 0) & (chart.T > 0)).any():
        i, j = divmod(int(clashes.argmax()), len(chart))
        raise InputError(f"flows cannot be read as pairs: {_cells(chart, names, i, j)}")
    return np.maximum(chart, chart.T), reading


def _warn_if_nearly_symmetric(chart: Floats, names: Sequence[str], differs: np.ndarray) -> None:
    odd = np.count_nonzero(differs)
    matched = np.count_nonzero(np.triu(chart > 0) & ~differs)
    if matched >= 2 * odd:
        cells = "; ".join(_cells(chart, names, i, j) for i, j in np.argwhere(differs)[:10])
        warnings.warn(
            f"the flows are symmetric but for {odd} of {odd + matched} pairs, which may be "
            f"mistyped: {cells}{'; and more' * int(odd > 10)}. "
            "They are read as a from-to chart, with both directions added.",
            InputWarning,
            stacklevel=2,
        )


def _cells(chart: Floats, names: Sequence[str], i: int, j: int) -> str:
    a, b = names[i], names[j]
    return f"{a!r} to {b!r} is {chart[i, j]:.12g} but {b!r} to {a!r} is {chart[j, i]:.12g}"
