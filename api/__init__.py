"""Arrange facilities in rows or round a loop so that material travels least, and prove it."""

from rowlayout.evaluating import evaluate
from rowlayout.instances.reading import read
from rowlayout.problems.base import Problem
from rowlayout.problems.circular import Circular, linear_ordering
from rowlayout.problems.errors import InputError, InputWarning
from rowlayout.problems.generalized import Generalized
from rowlayout.problems.layout import Layout
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.result import Progress, Result
from rowlayout.problems.single_row import SingleRow
from rowlayout.reports.files import save
from rowlayout.reports.pictures import plot, plot_history
from rowlayout.solving import bound, solve

__all__ = [
    "Circular",
    "Generalized",
    "InputError",
    "InputWarning",
    "Layout",
    "MultiRow",
    "Problem",
    "Progress",
    "Result",
    "SingleRow",
    "bound",
    "evaluate",
    "linear_ordering",
    "plot",
    "plot_history",
    "read",
    "save",
    "solve",
]
