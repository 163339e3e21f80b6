"""A glance below a row, to tell whether it is a chart's header: do its labels come again there?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice, takewhile

from rowlayout.instances.formats.sheets.areas import Area, CellSet
from rowlayout.instances.formats.sheets.sheet import Sheet, Unusable
from rowlayout.instances.formats.tables.cells import (
    is_label,
    is_rating,
    is_void,
    says_from_to,
    spellings,
)
from rowlayout.problems.names import loose

_SAMPLE = 20


@dataclass
class Glance:
    """Looks at the cells of ``window`` that no table has ``taken``."""

    sheet: Sheet
    window: Area
    taken: CellSet

    def is_free(self, r: int, c: int) -> bool:
        return self.window.holds(r, c) and (r, c) not in self.taken

    def rows_below(self, r: int, columns: Sequence[int]) -> list[int]:
        """The next three rows that have something in these columns, if they are near."""
        return list(islice((q for q in range(r + 1, r + 20) if self.sheet.filled(q, columns)), 3))

    def is_spacer(self, r: int, c: int) -> bool:
        return self.is_free(r, c) and not any(self.sheet.text(r + k, c) for k in range(3))

    def past_spacers(self, r: int, piece: Sequence[int]) -> list[int]:
        """On each side of a header, the nearest column with something, if it has no heading."""
        ends = [
            next(c for c in count(edge + step, step) if not self.is_spacer(r, c))
            for edge, step in ((piece[0], -1), (piece[-1], 1))
        ]
        return [c for c in ends if self.is_free(r, c) and not self.sheet.text(r, c)]

    def labels_below(self, r: int, c: int, size: int) -> dict[str, int]:
        """The first row of each label, as far down as a chart of ``size`` columns may reach."""
        sheet, found = self.sheet, dict[str, int]()
        for q in reversed(range(r + 1, min(r + 4 * size + 50, self.window.rows.stop))):
            text = sheet.text(q, c)
            if text and self.is_free(q, c) and not isinstance(sheet.cell(q, c), Unusable):
                found |= dict.fromkeys(spellings(text), q)
        return found

    def chart_key(self, r: int, piece: list[int]) -> int | None:
        """The column in which most of a header's labels come again, above a block of values."""
        sheet = self.sheet
        top = self.rows_below(r, range(piece[0] - 3, min(piece[-1], piece[0] + 50) + 2))
        rows = {c: set(self.matches(r, piece, c).values()) for c in self._near_keys(r, piece, top)}

        def merit(c: int) -> tuple[bool, int, bool, bool]:
            """Another table further down may have the names too, so the first rows count most."""
            is_named = sheet.role(r, c) in ("name", "id")
            return min(rows[c]) in top, len(rows[c]), sheet.given_role(r, c) == "name", is_named

        if any(rows.values()):
            return max(filter(rows.get, rows), key=merit)
        for c in self.with_labels(r, piece, self.past_spacers(r, piece)):
            if self.is_clear_key(r, piece, c):
                return c
        below = sheet.filled(r + 1, piece[1:])
        has_values = below and not sheet.is_word(r + 1, below[0])
        return piece[0] if has_values and says_from_to(sheet.text(r, piece[0])) else None

    def _near_keys(self, r: int, piece: list[int], top: list[int]) -> list[int]:
        """Names stand at either end of a header, under a heading for them, or under none."""
        sheet = self.sheet

        def is_unheaded(c: int) -> bool:
            is_empty = self.is_free(r, c) and not sheet.text(r, c)
            return is_empty and any(sheet.text(q, c) for q in top[:2])

        named = [c for c in piece if sheet.role(r, c) in ("name", "id")]
        headed = sorted({*piece[:4], *piece[-2:], *named[:3]})
        return [
            *takewhile(is_unheaded, range(piece[0] - 1, piece[0] - 4, -1)),
            *(c for c in headed if sheet.role(r, c) not in ("length", "width")),
            *islice(filter(is_unheaded, range(piece[0], piece[-1] + 2)), 6),
        ]

    def with_labels(self, r: int, piece: list[int], columns: Iterable[int]) -> list[int]:
        """Those of some columns that start mostly with labels of a header."""
        sheet, labels = self.sheet, {loose(self.sheet.text(r, c)) for c in piece}

        def has_labels(c: int) -> bool:
            texts = [sheet.text(q, c) for q in self.rows_below(r, [c])]
            texts = [text for text in texts if not is_void(text)] or texts
            known = [text for text in texts if labels.intersection(spellings(text))]
            return 2 * len(known) >= len(texts) > 0

        free = (c for c in columns if self.is_free(r, c) and not sheet.is_number(r, c))
        values = ("length", "width", "total")
        return [c for c in free if sheet.role(r, c) not in values and has_labels(c)]

    def is_clear_key(self, r: int, piece: list[int], key: int) -> bool:
        """Whether a column's labels start with the values, which have an empty diagonal."""
        sheet, found = self.sheet, self.matches(r, piece, key)
        top = self.rows_below(r, [key, *found])[:1]
        if not top or not sheet.text(top[0], key) or any(is_label(sheet, top[0], c) for c in found):
            return False
        return 2 * sum(is_void(sheet.text(q, c)) for c, q in found.items()) > len(found)

    def matches(self, r: int, piece: Sequence[int], key: int) -> dict[int, int]:
        """For each column whose label is also below column ``key``, the row that has it."""
        sheet = self.sheet
        # A corner that is a number belongs to a matrix without names.
        if sheet.is_number(r, key):
            return {}
        below = self.labels_below(r, key, len(piece))
        labels = {c: loose(sheet.text(r, c)) for c in piece if c != key}
        found = {c: below[label] for c, label in labels.items() if label in below}
        if not found or self._is_chance(r, piece, key, found):
            return {}
        columns, rows = list(found)[:_SAMPLE], list(found.values())[:_SAMPLE]
        cells = [(q, c) for q in rows for c in sheet.filled(q, columns)]
        return found if 2 * sum(is_label(sheet, *cell) for cell in cells) <= len(cells) else {}

    def _is_chance(self, r: int, piece: Sequence[int], key: int, found: dict[int, int]) -> bool:
        """Whether the matches are such as any row of data may have with a column."""
        sheet = self.sheet
        diagonal = [sheet.text(q, c) for c, q in found.items()]
        texts = (sheet.text(r, c) for c in piece)
        # A row of a closeness chart has letters, and so may the names.
        if sheet.text(r, key) and all(is_rating(text) or is_void(text) for text in texts):
            return True
        if all(is_rating(text) and len(text) > 1 for text in diagonal):
            return True
        if len(found) == 1:
            (row,) = found.values()
            is_next = not any(sheet.text(q, key) for q in range(r + 1, row))
            is_alone = sheet.filled(r) == list(piece) and sheet.filled(row) == [key]
            is_marked = is_void(diagonal[0]) and (diagonal[0] or is_alone)
            if is_next and is_marked and sum(sheet.is_number(r, c) for c in piece) < 2:
                return False
            is_unbroken = is_next or all(sheet.text(q, key) for q in range(r + 2, row))
            if len(piece) == 1 or not is_unbroken:
                return True
        if all(sheet.is_number(r, c) for c in found):
            return not self._is_numbering(r, piece, key, found)
        return 2 * len(set(found.values())) < len(found) - 1

    def _is_numbering(self, r: int, piece: Sequence[int], key: int, found: dict[int, int]) -> bool:
        """Whether the numbers in a row are labels: distinct, mostly matched, and with a sign of it.

        That is a heading for names, an empty corner on their left, or an empty diagonal.
        """
        sheet, size = self.sheet, len(found)
        numbers = sum(sheet.is_number(r, c) for c in piece)
        voids = sum(is_void(sheet.text(q, c)) for c, q in found.items())
        if len(set(found.values())) < size or 2 * size < numbers:
            return False
        if sheet.role(r, key) in ("name", "id"):
            return True
        if key > max(found):
            return 1 < size == numbers == voids
        return size > 1 and (2 * voids > size or (key < min(found) and not sheet.text(r, key)))
