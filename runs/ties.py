"""Choosing among layouts of equal cost: the nearest to the start, or else one fixed choice.

Mirror images, shifts, relabelled rows and small exchanges are only proposed here. One is taken if
the problem itself finds it feasible and as cheap, so nothing rests on a symmetry being true.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice, pairwise

import numpy as np

from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.base import Problem
from rowlayout.problems.layout import Layout, Spot
from rowlayout.runs.result import Result

Places = tuple[Ints, Floats]
"""Each facility's row, counted from 0, and its centre."""
Rank = tuple[tuple[float, ...], float, tuple[float, ...], tuple[int, ...]]

# A try takes time n * n. The numbers of tries keep the whole choice to about a tenth of a second.
_MOST_TRIES, _MOST_PAIRS = 1000, 10_000_000
_MOST_SHIFTS = _MOST_DETOURS = 8


def with_ties_settled(result: Result) -> Result:
    """The result with the preferred layout of its cost. That cost may change in its last digit."""
    if result.layout is None or result.cost is None:
        return result
    problem, start = result.problem, result.start and result.problem.as_listed(result.start)
    layout = start if start == result.layout else _Choice(problem, result.layout, start).best()
    assert layout
    cost = result.cost if layout is result.layout else problem.cost(layout)

    def renewed(value: float | None) -> float | None:
        return cost if value == result.cost else value

    def bound(value: float | None) -> float | None:
        return value and min(cost, renewed(value) or 0.0)

    return replace(
        result,
        layout=layout,
        start=start,
        cost=cost,
        lower_bound=bound(result.lower_bound),
        history=tuple(
            replace(step, cost=renewed(step.cost), lower_bound=bound(step.lower_bound))
            for step in result.history
        ),
        certificate=result.certificate and replace(result.certificate, order=layout.indices[0]),
    )


class _Origins:
    """The places that facilities are to stay near."""

    def __init__(self, problem: Problem, spots: Mapping[int, Spot]) -> None:
        self.problem, self.who = problem, np.array(list(spots), dtype=np.int64)
        self.row = np.array([spot.row - 1 for spot in spots.values()], dtype=np.int64)
        self.x = np.array([spot.start for spot in spots.values()]) + problem.lengths[self.who] / 2

    def distances(self, row: Ints, x: Floats) -> Floats:
        problem, along = self.problem, abs(x[self.who] - self.x)
        if problem.directed:
            along = np.minimum(along, abs(problem.total_length - along))
        across = abs(row[self.who] - self.row) * (problem.aisle or problem.lengths.mean())
        return np.where(along > problem.tolerance, along, 0) + across

    def effort(self, row: Ints, x: Floats) -> tuple[float, ...]:
        """The number of moves and their distance, of which a packed row puts the distance first.

        There one move slides so many others that a mirror image may leave more in place by chance.
        """
        distances = self.distances(row, x)
        far = round(distances.sum() / self.problem.total_length, 9)
        count = int(np.count_nonzero(distances))
        return (count, far) if _can_shift(self.problem) else (far, count)

    def shifts(self, x: Floats, group: Ints) -> list[float]:
        """The shifts of a group that put most of it in place, and the one that leaves least way."""
        if not len(wanted := np.sort((self.x - x[self.who])[np.isin(self.who, group)])):
            return []
        if self.problem.directed:
            wanted %= self.problem.total_length
        rough = (wanted / self.problem.total_length).round(9)
        _, firsts, counts = np.unique(rough, return_index=True, return_counts=True)
        common = firsts[np.argsort(-counts, kind="stable")]
        # A loop has no middle, but every turn of it is feasible and quick to try.
        most = 20 * _MOST_SHIFTS if self.problem.directed else _MOST_SHIFTS
        return wanted[[*common[:most], len(wanted) // 2]].tolist()

    def matched(self, row: Ints) -> Ints:
        """The rows, relabelled so that most facilities keep theirs."""
        from scipy.optimize import linear_sum_assignment

        labels, which = np.unique(np.concatenate([row, self.row]), return_inverse=True)
        shared = np.zeros((len(labels), len(labels)))
        np.add.at(shared, (which[self.who], which[len(row) :]), 1)
        return labels[linear_sum_assignment(shared, maximize=True)[1]][which[: len(row)]]


class _Choice:
    """A walk among the layouts that cost as much as one. ``layout`` is where it stands."""

    def __init__(self, problem: Problem, layout: Layout, start: Layout | None) -> None:
        self.problem, self.cost = problem, problem.cost(layout)
        self.layout = problem.arrange(*layout.indices) if problem.directed else layout
        spots = problem.today or (start.spots if start else {})
        self.origins = _Origins(problem, spots) if spots else None
        self.inflow = problem.given_flows.sum(axis=0) - problem.given_flows.sum(axis=1)
        self.tries = min(_MOST_TRIES, _MOST_PAIRS // problem.n**2)
        self.groups = _unconnected(problem.flows) if self.tries else []
        # Rounding errors of a cost, and far below the step between two that differ.
        self.slack = min(1e-14 * self.cost, problem.grid.step / 4 if problem.grid else math.inf)
        self.rank = self._rank(layout)
        self.seen = {self.rank}
        self.detours: dict[Rank, Layout] = {}

    def best(self) -> Layout:
        """Two exchanges may gain where neither does alone, so a few worse ties are walked from."""
        found = dict([self._descend()])
        while self.detours and self.tries and len(found) <= _MOST_DETOURS:
            self.rank = min(self.detours)
            self.layout = self.detours.pop(self.rank)
            found.update([self._descend()])
        return found[min(found)]

    def _descend(self) -> tuple[Rank, Layout]:
        while True:
            before = self.layout
            images = map(self._placed, self._images(np.arange(self.problem.n)))
            for rank, image in sorted({self._rank(image): image for image in images}.items()):
                if rank < self.rank:
                    self._try(rank, image)
            parts = chain(self._regrouped(), self._exchanges(), self._returns())
            for layout in map(self._placed, islice(parts, self.tries)):
                self.tries -= 1
                self._try(self._rank(layout), layout)
            if self.layout is before or not self.tries:
                return self.rank, self.layout

    def _placed(self, places: Places) -> Layout:
        problem, (row, x) = self.problem, places
        layout = problem.place(row, problem.tidied(x))
        return problem.arrange(*layout.indices) if problem.directed and not self.origins else layout

    def _try(self, rank: Rank, layout: Layout) -> None:
        if rank in self.seen:
            return
        self.seen.add(rank)
        problem = self.problem
        if abs(problem.cost(layout) - self.cost) > self.slack or problem.violations(layout):
            return
        if rank < self.rank:
            self.layout, self.rank = layout, rank
        else:
            self.detours[rank] = layout

    def _rank(self, layout: Layout) -> Rank:
        """Least effort; then most travel to the right; then the first listed to the left and up."""
        row, x = layout.row_indices, layout.x / self.problem.total_length
        effort = self.origins.effort(row, layout.x) if self.origins else ()
        forward = round(self.inflow @ x / (abs(self.inflow).sum() or math.inf), 9)
        return effort, -forward, tuple(x.round(9).tolist()), tuple(row.tolist())

    def _images(self, group: Ints) -> Iterator[Places]:
        """A group of facilities mirrored, shifted and in other rows, in each combination."""
        problem, origins = self.problem, self.origins
        row, x, half = self.layout.row_indices, self.layout.x, problem.lengths / 2
        member = np.isin(np.arange(problem.n), group)
        labellings = [row]
        if problem.rows > 1:
            labellings += [problem.rows - 1 - row, row - row[group].min(), row[group].max() - row]
            labellings.append(origins.matched(row) if origins else _by_first_member(row))
        left, right = (x - half)[group].min(), (x + half)[group].max()
        for image in [x] if problem.directed else [x, left + right - x]:
            shifts = [0.0]
            if origins and _can_shift(problem):
                shifts += origins.shifts(image, group)
            if problem.has_gaps:
                shifts += [-left, (problem.floor_length or right) - right - left * (image is not x)]
                shifts += (x - image)[self._fixed()].tolist()
            for labels in {each.tobytes(): each for each in labellings}.values():
                for shift in dict.fromkeys(shifts):
                    yield np.where(member, labels, row), np.where(member, image + shift, x)

    def _fixed(self) -> list[int]:
        return [c.facilities[0] for c in self.problem.stated_constraints() if c.kind == "fixed"][:1]

    def _regrouped(self) -> Iterator[Places]:
        """Groups with no flow between them stand in any order, and each either way round."""
        if len(groups := self.groups) < 2:
            return
        problem, x = self.problem, self.layout.x.copy()
        wanted = np.arange(problem.n, dtype=float)
        if self.origins:
            wanted[self.origins.who] = self.origins.x
        end = (x - problem.lengths / 2).min()
        for group in sorted(groups, key=lambda group: wanted[group].mean()):
            x[group] += end - (x - problem.lengths / 2)[group].min()
            end = (x + problem.lengths / 2)[group].max()
        yield self.layout.row_indices, x
        for group in groups:
            if len(group) > 1 or problem.has_gaps:
                yield from self._images(group)

    def _exchanges(self) -> Iterator[Places]:
        """Neighbours, facilities that face each other, and those with equal length and traffic."""
        problem = self.problem
        traffic = problem.flows.sum(axis=0) + problem.flows.sum(axis=1)
        alike = np.lexsort((traffic, problem.lengths)).tolist()
        pairs = [(a, b) for a, b in pairwise(alike) if math.isclose(traffic[a], traffic[b])]
        pairs += pairwise(np.argsort(self.layout.x, kind="stable").tolist())
        pairs += chain.from_iterable(map(pairwise, self.layout.indices))
        for a, b in dict.fromkeys(pairs):
            row, x = self.layout.row_indices, self.layout.x.copy()
            # Neighbours of different lengths keep the two outer ends.
            lean = (problem.lengths[b] - problem.lengths[a]) / 2 * np.sign(x[b] - x[a])
            row[[a, b]], x[[a, b]] = row[[b, a]], x[[b, a]] + lean
            yield row, x

    def _returns(self) -> Iterator[Places]:
        """Each facility back in its place, alone or in exchange for the one that stands there."""
        if not (origins := self.origins):
            return
        for i, home_row, home in zip(origins.who, origins.row, origins.x, strict=True):
            row, x = self.layout.row_indices, self.layout.x
            if row[i] == home_row and abs(x[i] - home) <= self.problem.tolerance:
                continue
            other = np.where(row == home_row, abs(x - home), np.inf).argmin()
            for moved in [i, i], [other, i]:
                new_row, new_x = row.copy(), x.copy()
                new_row[moved], new_x[moved] = (row[i], home_row), (x[i], home)
                yield new_row, new_x


def _can_shift(problem: Problem) -> bool:
    return problem.has_gaps or problem.directed


def _by_first_member(row: Ints) -> Ints:
    """The rows, relabelled in the order of their first-listed facilities."""
    _, firsts, which = np.unique(row, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[which]


def _unconnected(flows: Floats) -> list[Ints]:
    """The groups of facilities that no flow joins."""
    joined, free, groups = (flows > 0) | (flows.T > 0), np.ones(len(flows), dtype=bool), []
    while free.any():
        found = [np.flatnonzero(free)[:1]]
        while len(found[-1]):
            free[found[-1]] = False
            found.append(np.flatnonzero(free & joined[found[-1]].any(axis=0)))
        groups.append(np.concatenate(found))
    return groups
