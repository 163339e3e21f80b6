"""What a run minimises, and over which layouts."""

from typing import Protocol

from rowlayout.problems.grid import Grid
from rowlayout.problems.layout import Layout


class Goal(Protocol):
    """A `Problem` is its own goal. A user's model can put another objective, or more constraints.

    Attributes
    ----------
    least_cost
        No layout is below it. It may be minus infinity.
    greatest_cost
        The most that the terms of a cost can add up to, whatever their signs. It may leave out
        terms that never cancel, since a run also allows for the size of the cost itself.
    grid
        The values that the optimum can take, if they are known.
    """

    @property
    def least_cost(self) -> float: ...
    @property
    def greatest_cost(self) -> float: ...
    @property
    def grid(self) -> Grid | None: ...

    def cost(self, layout: Layout) -> float: ...
    def violations(self, layout: Layout) -> list[str]: ...
