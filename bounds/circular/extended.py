"""The 3-cycle relaxation with a user's objective and rows.

A row says that its weights times the signs are at least a limit. Its multiplier is chosen like
those of the 3-cycles, and enters the bound by a change in the costs.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rowlayout.bounds.circular.relaxation import Relaxation
from rowlayout.bounds.sdp.rows import Rows, ScaledRows, project_rows
from rowlayout.problems.arrays import Floats
from rowlayout.problems.circular import Circular
from rowlayout.problems.extension import Extension
from rowlayout.problems.forms import BEFORE, Form
from rowlayout.problems.layout import Layout


class _Snapshot(NamedTuple):
    cycles: Any
    multipliers: Floats
    size: int


class ExtendedRelaxation(Relaxation):
    """For forms that hold only befores, read from facility 0 on."""

    def __init__(self, problem: Circular, extension: Extension, start: Layout | None) -> None:
        super().__init__(problem, start, anchor=0)
        costs, self.mean = self._on_signs(extension.form)
        self.unit = float(abs(costs).mean()) / 3 or 1.0
        self._costs, self._greatest = costs / self.unit, extension.greatest_cost
        # Row 0 is left empty, as `project_rows` skips it.
        forms = [Form({}), *extension.at_least_zero()]
        vectors, constants = zip(*map(self._on_signs, forms), strict=True)
        self._matrix = matrix = sparse.csr_array(np.array(vectors))
        sizes = np.array([form.size(problem) for form in forms])
        indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        rows, norms = (
            Rows(*indices, matrix.data, -np.array(constants), sizes),
            (matrix**2).sum(axis=1),
        )
        steps = np.divide(1, norms, out=np.zeros(len(forms)), where=norms > 0)
        self._sides = ScaledRows(rows, matrix.data, steps, np.zeros(len(forms)))
        self.bound()

    def _on_signs(self, form: Form) -> tuple[Floats, float]:
        """Its weight for each pair's sign, and its constant."""
        weights = np.zeros((self.n + 1, self.n + 1))
        for (kind, a, b, _), weight in form.weights.items():
            assert kind == BEFORE
            weights[a, b] += weight
        skew = (weights - weights.T) / 2
        constant = math.fsum([form.constant, *weights[0], *weights[1:, 1:].ravel() / 2])
        return skew[self.facilities[self.first], self.facilities[self.second]], constant

    def improve(self) -> float:
        pairs, (rows, *_) = self.pairs, self._sides
        most = self._matrix @ pairs.fixed + abs(self._matrix) @ (pairs.fixed == 0)
        if (most < rows.limits - 2.0**-46 * rows.sizes).any():
            return math.inf
        bound = super().improve()
        # No layout costs so much, so there is none.
        return math.inf if bound > self._greatest * (1 + 1e-6) + 1e-6 * self.unit else bound

    def _sweep(self, times: int) -> None:
        for _ in range(times):
            super()._sweep(1)
            project_rows(self.pairs.signs, self._sides)

    def bound(self) -> float:
        rows, _, _, multipliers = self._sides
        self.pairs.costs[:] = self._costs - multipliers @ self._matrix
        error = 2.0**-53 * (len(multipliers) + 4 * self.n) * (multipliers @ rows.sizes)
        return super().bound() + self.unit * float(multipliers @ rows.limits - error)

    def cost(self, signs: NDArray[np.number]) -> float:
        return self.mean + self.unit * float(self._costs @ signs)

    def save(self) -> Any:
        cycles, multipliers = super().save(), self._sides.multipliers.copy()
        return _Snapshot(cycles, multipliers, cycles.size + multipliers.nbytes)

    def restore(self, snapshot: Any) -> None:
        self._sides.multipliers[:] = snapshot.multipliers
        super().restore(snapshot.cycles)
        self.bound()
