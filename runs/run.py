"""One solve in progress: its budget, its best layout and its best bound.

A method is a function of a `Run`. It polls `Run.done`, and reports layouts to `Run.offer` and
bounds to `Run.prove`. What a result promises is enforced here, once, for all of them.
"""

import copy
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

import numpy as np

from rowlayout.problems.base import LayoutLike, Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.layout import Layout
from rowlayout.runs.budget import Budget, available_cores
from rowlayout.runs.clock import thread_clock
from rowlayout.runs.goal import Goal
from rowlayout.runs.remote import Remote
from rowlayout.runs.result import Progress, Result, Status

P = TypeVar("P", bound=Problem, covariant=True)
Q = TypeVar("Q", bound=Problem)

TOLERANCE = 1e-9
"""For data on no grid, a bound this close to the cost, relatively, proves it optimal."""

# Some hundred rounding errors, each on a number as large as the greatest cost.
_ROUNDING = 2.0**-46
_UNDERFLOW = 1e-200


@dataclass
class _Record:
    """What a run has found. Its stages share one."""

    layout: Layout | None = None
    cost: float = math.inf
    bound: float = -math.inf
    bound_method: str | None = None
    optimal: bool = False
    infeasible: str | None = None
    word_of: str | None = None
    gave_up: str | None = None
    notes: list[str] = field(default_factory=list)
    certificate: Any = None
    leaves: tuple[int, int] | None = None
    history: list[Progress] = field(default_factory=list)
    lock: threading.RLock = field(default_factory=threading.RLock)


@dataclass
class _Signals:
    """Requests to stop. A run shares them with its stages."""

    stopped: bool = False
    interrupted: bool = False


class Run(Generic[P]):
    """The state that every method works on. The clock starts when it is made.

    Attributes
    ----------
    start
        The layout that the user gave, or else today's, feasible or not.
    goal
        What is minimised: the problem itself, unless a user's model says otherwise.
    certify
        Whether the user asked for a certificate.
    remote
        The workers of a cluster, for a method that spreads its own work.
    """

    def __init__(
        self,
        problem: P,
        budget: Budget | None = None,
        name: str = "",
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.clock = thread_clock()
        self._started = self.clock.now()
        self.problem, self.budget, self.name = problem, budget or Budget(), name
        self.iterations = self.budget.iterations
        self.threads = self.budget.threads or available_cores()
        self.start: Layout | None = problem.present_layout
        self.goal: Goal = problem
        self.certify = False
        self.remote: Remote | None = None
        self._deadline = self._started + self.budget.seconds
        self._seeds = np.random.SeedSequence(self.budget.seed)
        self._record, self._signals, self._progress = _Record(), _Signals(), progress
        self._parent: Run[Any] | None = None

    def take_start(self, start: LayoutLike | Result) -> Layout:
        """Set ``start`` from what the user gave, and return it."""
        given = start.layout if isinstance(start, Result) else start
        if given is None:
            raise InputError("the result given as a start has no layout")
        self.start = self.problem.layout(given)
        return self.start

    def stage(self, name: str, seconds: float = math.inf) -> Self:
        """A view of this run for one step of a strategy, with at most ``seconds`` of its time."""
        view = copy.copy(self)
        view.name, view._deadline = name, min(self._deadline, self.clock.now() + seconds)
        view._report()
        return view

    def share(self, name: str, part: float, *, repeatable: bool = False) -> Self:
        """A stage with a part of the time that is left, or of ten minutes if there is no limit.

        With a number of iterations the clock must not decide the layout, so a stage that has to be
        ``repeatable``, as a search does, gets all the time.
        """
        if repeatable and self.iterations is not None:
            return self.stage(name)
        return self.stage(name, part * (600 if self.remaining == math.inf else self.remaining))

    def side_run(
        self, problem: Q, progress: Callable[[Progress], object] | None = None
    ) -> "Run[Q]":
        """A run on a part or a relaxation of the problem, which ends when this one is done."""
        side = Run(problem, replace(self.budget, gap=0.0), self.name, progress)
        side.clock, side._started, side._deadline = self.clock, self._started, self._deadline
        side._seeds, side._parent = self._seeds, self
        side.iterations, side.threads = self.iterations, self.threads
        return side

    def rngs(self, count: int) -> list[np.random.Generator]:
        """Independent random streams, which depend only on the seed and on earlier calls."""
        return [np.random.default_rng(seed) for seed in self._seeds.spawn(count)]

    @property
    def elapsed(self) -> float:
        return self.clock.now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left, which may be infinite. 0 once the run was told to stop."""
        if self._signals.stopped or (self._parent and self._parent.done):
            return 0.0
        return max(0.0, self._deadline - self.clock.now())

    @property
    def done(self) -> bool:
        """Whether to return now: time is up, the user said so, or the answer is good enough."""
        return self.remaining <= 0 or self.settled

    @property
    def settled(self) -> bool:
        """Whether there is a proof, or the gap is as small as the user asked."""
        record = self._record
        if record.optimal or record.infeasible is not None:
            return True
        return record.layout is not None and record.cost - record.bound < (
            self.budget.gap * abs(record.cost)
        )

    @property
    def refuted(self) -> bool:
        return self._record.infeasible is not None

    @property
    def stopped(self) -> bool:
        """Whether the run was told to stop, as opposed to running out of time."""
        return self._signals.stopped

    def stop(self) -> None:
        """End this run, with its stages and side runs."""
        self._signals.stopped = True

    def interrupt(self) -> None:
        """Stop for Ctrl-C, SIGTERM or SIGHUP."""
        self._signals.stopped = self._signals.interrupted = True

    @property
    def layout(self) -> Layout | None:
        """The best layout so far."""
        return self._record.layout

    @property
    def cost(self) -> float:
        """The cost of the best layout, or infinity."""
        return self._record.cost

    @property
    def lower_bound(self) -> float:
        """The best bound, or minus infinity."""
        return self._record.bound

    @property
    def margin(self) -> float:
        """The floating-point error that `prove` allows for."""
        size = max(self.goal.greatest_cost, 0.0 if self.layout is None else abs(self.cost))
        return _ROUNDING * size + _UNDERFLOW * bool(size)

    @property
    def step(self) -> float | None:
        """The least by which the optimum can beat the best layout, if floats can resolve it."""
        grid = self.goal.grid
        if not grid or self.margin > grid.step / 2:
            return None
        # Where places are any numbers, a layout may be off the grid, and close above the optimum.
        free = self.problem.continuous and self.layout is not None
        if free and abs(math.remainder(self.cost - grid.offset, grid.step)) > self.margin / 2:
            return None
        return grid.step

    @property
    def tolerance(self) -> float:
        """The relative gap that counts as a proof: none where costs are on a `step`, or are 0."""
        return 0.0 if self.step or self.cost == 0 else TOLERANCE

    @property
    def nearly_exact(self) -> bool:
        """Whether the layout is optimal within the tolerance, but an exact method might beat it."""
        return self._record.optimal and self.cost - self.lower_bound > 2 * self.margin

    @property
    def cutoff(self) -> float:
        """A bound of at least this proves the best layout optimal, so a branch can be dropped."""
        if self.layout is None:
            return math.inf
        if self.step:
            return self.cost - self.step * (1 - 2e-6) + 1.5 * self.margin
        return min(self.cost, self.cost - 0.9 * TOLERANCE * abs(self.cost) + self.margin)

    def offer(self, layout: Layout) -> bool:
        """Keep a feasible layout if it is the best so far, and say whether it was."""
        if broken := self.goal.violations(layout):
            raise RuntimeError(f"{self.name} produced an infeasible layout: {broken[0]}")
        cost, record = self.goal.cost(layout), self._record
        with record.lock:
            # A tie that rounding broke is no improvement.
            if cost >= record.cost - 1e-15 * abs(cost):
                return False
            record.layout, record.cost = layout, cost
            least = self.goal.least_cost
            if cost - least <= 1e-15 * abs(cost) and least > record.bound:
                record.bound, record.bound_method = least, "trivial"
            self._improved()
        return True

    def prove(self, bound: float, *, round_up: bool = True) -> None:
        """Record that no layout costs less than ``bound``.

        The bound may be too high by plain rounding error, up to `margin`. A method with larger
        errors, such as a solver's tolerances, takes them off first.
        """
        if not math.isfinite(bound):
            return
        bound, record = float(bound) - max(self.margin, _ROUNDING * abs(bound)), self._record
        if round_up:
            if self.step and self.goal.grid:
                bound = self.goal.grid.round_up(bound - 1e-6 * self.step)
            bound = max(bound, self.goal.least_cost)
        with record.lock:
            if record.bound < bound and record.bound < record.cost:
                record.bound, record.bound_method = bound, self.name
                self._improved()

    def refute(self, reason: str, word_of: str | None = None) -> None:
        """Record that no layout is feasible: by a proof, or only on the word of a solver."""
        if self.layout is not None:
            raise RuntimeError(f"{self.name} called a problem infeasible that has a layout")
        self._record.infeasible, self._record.word_of = reason, word_of

    def close(self) -> None:
        """Record that a complete search found nothing below the `cutoff`."""
        if self.layout is None:
            self.refute("no layout meets all the constraints")
        else:
            self.prove(self.cutoff)

    @property
    def word_of(self) -> str | None:
        """The solver on whose word alone the run was refuted."""
        return self._record.word_of

    @property
    def certificate(self) -> Any:
        return self._record.certificate

    @certificate.setter
    def certificate(self, certificate: Any) -> None:
        self._record.certificate = certificate

    def count_leaves(self, still_open: int, closed: int) -> None:
        """Report the size of a search tree, once it has branched."""
        if still_open + closed > 1 and (still_open, closed) != self._record.leaves:
            self._record.leaves = still_open, closed
            self._report()

    def announce(self, text: str) -> None:
        """Tell the user something that will not matter once the run is over."""
        self._report(text)

    def note(self, text: str) -> None:
        """Tell the user something, once, and keep it in the result."""
        if self._parent:
            return self._parent.note(text)
        with self._record.lock:
            if text not in self._record.notes:
                self._record.notes.append(text)
                self._report(text)

    def give_up(self, reason: str) -> None:
        """Note why a method is about to return with time left and no proof."""
        self._record.gave_up = reason
        (self._parent.give_up if self._parent else self.note)(reason)

    @property
    def gave_up(self) -> bool:
        """Whether any step has given up."""
        return self._record.gave_up is not None

    def result(self) -> Result:
        record, state, own = self._record, self._state(), self.goal is self.problem
        status: Status = "feasible" if record.layout else "unknown"
        message = None if record.layout else record.gave_up
        if record.optimal:
            status = "optimal"
        elif record.infeasible is not None:
            status, state = "infeasible", replace(state, lower_bound=None)
            message = record.infeasible
            if record.word_of:
                message += f" (on the word of {record.word_of} alone: nothing else confirmed it)"
        return Result(
            problem=self.problem,
            method=self.name,
            status=status,
            layout=record.layout,
            cost=state.cost if own or not record.layout else self.problem.cost(record.layout),
            lower_bound=state.lower_bound,
            seconds=state.seconds,
            seed=int(self.budget.seed),
            bound_method=record.bound_method,
            message=message,
            interrupted=self._signals.interrupted,
            start=self.start,
            history=tuple(record.history),
            certificate=record.certificate,
            notes=tuple(record.notes),
            tolerance=self.tolerance if record.optimal else None,
            model_objective=None if own else state.cost,
        )

    def _improved(self) -> None:
        record = self._record
        if record.layout is not None and record.bound > -math.inf:
            slack = record.cost - record.bound
            allowed = self.step / 4 if self.step else TOLERANCE * abs(record.cost)
            if slack < -allowed - self.margin:
                raise RuntimeError(
                    f"{record.bound_method} gave the bound {record.bound}, "
                    f"but a layout costs {record.cost}"
                )
            record.optimal = slack <= allowed
            if slack < 0 or (record.optimal and self.step):
                record.bound = record.cost
        record.history.append(self._state())
        self._report()

    def _state(self, note: str | None = None) -> Progress:
        cost, bound = (v if math.isfinite(v) else None for v in (self.cost, self.lower_bound))
        return Progress(self.elapsed, self.name, cost, bound, note, self._record.leaves)

    def _report(self, note: str | None = None) -> None:
        answer = self._progress and self._progress(self._state(note))
        # Not any true value: a function that ends in `file.write(...)` returns a count.
        if answer is True or answer is np.True_:
            self.stop()
