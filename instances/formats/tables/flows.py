"""Flows as a table gives them, before they are joined with the other tables."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rowlayout.instances.formats.sheets.areas import Cell
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.source import at
from rowlayout.instances.formats.tables.cells import rating_in
from rowlayout.instances.formats.tables.directions import Direction
from rowlayout.instances.formats.tables.facilities import Facilities
from rowlayout.problems.arrays import Floats, check_count
from rowlayout.problems.names import Names, look_alikes, quoted

_NO_NAME = re.compile(
    r"\W+|ditto|dito|dto\.?|same|all|various|n/a|tbd|\((blank|leer)\)", re.IGNORECASE
)
_TIMED = re.compile(r" ?\([\d.,]+ ?(s|sec|min|h)?\)$")
_AND = re.compile(r" ?[,;/&+] ?| and | or ")


@dataclass
class Flows:
    """What moves from each facility to each other.

    Attributes
    ----------
    labels
        All that each facility is called. The first is what the flows call it.
    is_directed
        Whether equal flows there and back are two flows, and not one that is given twice.
    is_numbered
        Whether the table gave no names, so that only the order can join it to another.
    priced, cost_unit
        The flows times their costs per distance, if they have any, and the unit of that distance.
    is_rated, apart
        Whether they are the weights of closeness letters, and the pairs that are marked X.
    own
        The columns of a chart that say more of each facility, such as its length.
    """

    labels: list[list[str]]
    matrix: Floats
    is_directed: bool = False
    is_numbered: bool = False
    priced: Floats | None = None
    cost_unit: str | None = None
    is_rated: bool = False
    apart: list[tuple[int, int]] = field(default_factory=list)
    own: Facilities | None = None
    direction: Direction = field(default_factory=Direction)


class Roster:
    """The facilities that rows name: those that are listed, or else each as it first appears."""

    def __init__(self, sheet: Sheet, listed: Facilities | None) -> None:
        self.sheet, self.listed = sheet, listed
        self.names = listed.names if listed else Names()
        self._indices: dict[str, int] = {}
        self._spellings: set[str] = set()

    def index(self, name: str, r: int, c: int) -> int:
        """The facility that is meant by a name in this cell."""
        if name not in self._indices:
            self._indices[name] = self._new(name, r, c)
        return self._indices[name]

    def _new(self, name: str, r: int, c: int) -> int:
        place, i = self.sheet.place(r, c), self.names.find(name)
        with at(place):
            if self.listed:
                return self.names.index(name)
            check_count(len(self.names) + (i is None))
        if i is not None and name.casefold() not in self._spellings:
            self.sheet.warn(r, c, f"{quoted(name)} is taken to be {quoted([*self.names][i])}")
        self._spellings.add(name.casefold())
        return self.names.add(name, place) if i is None else i

    def matrix(self, pairs: Sequence[tuple[int, int]], amounts: Iterable[float]) -> Floats:
        """The sum of the amounts for each pair."""
        matrix = np.zeros((len(self.names), len(self.names)))
        np.add.at(matrix, tuple(np.array(pairs, dtype=np.int64).reshape(-1, 2).T), list(amounts))
        return matrix

    def labels(self) -> list[list[str]]:
        """What each facility is called. Those that may be there by mistake are pointed out."""
        if not self.listed:
            warn_of_look_alikes(self.sheet, self.names)
            return [[name] for name in self.names]
        named = set(self._indices.values())
        if idle := [name for i, name in enumerate(self.names) if i not in named]:
            r = self.listed.rows[self.names.index(idle[0])]
            cause = f"no flow names {some(idle)}; such a facility is still placed"
            self.listed.table.sheet.warn(r, None, cause)
        return self.listed.labels


def warn_of_look_alikes(sheet: Sheet, names: Iterable[str]) -> None:
    if pairs := [f"{quoted(a)} and {quoted(b)}" for a, b in look_alikes(names)]:
        listing = "; ".join(pairs[:10]) + "; and more" * (len(pairs) > 10)
        cause = f"these names look alike, but are taken as two facilities: {listing}"
        sheet.warn(None, None, cause)


def warn_of_odd_names(sheet: Sheet, labels: list[list[str]]) -> None:
    """With no list to check them, a ditto mark, two names in a cell or a time may pass for one."""
    names = {own[0]: None for own in labels}
    stems = Counter(_TIMED.sub("", name) for name in names)
    odd = [
        name
        for name in names
        if _NO_NAME.fullmatch(name)
        or stems[_TIMED.sub("", name)] > 1
        or (len(parts := _AND.split(name)) > 1 and any(part in names for part in parts))
    ]
    if odd:
        sheet.warn(None, None, f"each of these is taken as the name of one facility: {some(odd)}")


def warn_of_own_flow(sheet: Sheet, r: int, c: int | None, flow: float) -> None:
    sheet.warn(r, c, f"a flow of {flow:.12g} from a facility to itself is ignored")


def rated(
    sheet: Sheet,
    labels: list[list[str]],
    cells: Iterable[tuple[tuple[int, int], Cell]],
    weights: Mapping[str, float],
) -> Flows:
    """Flows from the cell that rates each pair. A rating has no direction."""
    flows = Flows(labels, np.zeros((len(labels), len(labels))), is_rated=True)
    firsts: dict[tuple[int, int], tuple[str, Cell]] = {}
    for (i, j), cell in cells:
        if i != j and (letter := rating_in(sheet, *cell)):
            other, first = firsts.setdefault((min(i, j), max(i, j)), (letter, cell))
            if other != letter:
                cause = f"the pair is rated {letter} here, but {other} in {sheet.place(*first)}"
                raise sheet.error(*cell, cause)
            flows.matrix[i, j] = flows.matrix[j, i] = weights[letter]
    flows.apart = [pair for pair, (letter, _) in firsts.items() if letter == "X"]
    return flows


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few of some names, for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
