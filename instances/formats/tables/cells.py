"""What the text of one cell of a table can be, other than a number."""

import re
from collections.abc import Collection
from functools import lru_cache

from rowlayout.instances.formats.numbers import meanings
from rowlayout.instances.formats.sheets.areas import Cell
from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.sheet import DASHES, Sheet
from rowlayout.problems.names import loose, quoted

RATINGS = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": 0.0}
"""The letters of a closeness chart, and their weights unless the user gives others."""

_CROSSES = ("x", "xx", "xxx", "\\", "/", "*", ".", "n/a", "\u00d7")
# A letter may be followed by the numbers of its reasons, as in "A/2" or "E (1, 3)".
_RATING = re.compile(rf"[{''.join(RATINGS)}]([ /(,-]*\d[\d ,;/)]*)?", re.IGNORECASE)
_CURRENCY = re.compile("[$\u20ac\u00a3\u00a5\u20b9]")
_NUMBERED = re.compile(r"\(?(\d+)(?:[.):] ?| - | )(\D.*)")


def is_cross(text: str) -> bool:
    """Whether this is one of the ways in which people cross out the diagonal."""
    return text.casefold() in _CROSSES


def is_void(text: str) -> bool:
    """Whether this is what a diagonal has: nothing, 0, a dash or a cross."""
    return not text.strip(DASHES) or is_cross(text) or 0 in meanings(text).values()


def is_rating(text: str) -> bool:
    return bool(_RATING.fullmatch(text))


def is_label(sheet: Sheet, r: int, c: int) -> bool:
    """Whether a cell has text that cannot stand among the values of a chart."""
    text = sheet.text(r, c)
    return sheet.is_word(r, c) and not (is_rating(text) or is_void(text))


def rating_in(sheet: Sheet, r: int, c: int) -> str | None:
    """The letter in a cell of a closeness chart, or None if it is empty."""
    if not (text := sheet.text(r, c)).strip(DASHES + "0"):
        return None
    if not is_rating(text):
        mend = "; if half a chart has reasons, give --flows upper or lower" * text[0].isdigit()
        raise sheet.error(
            r, c, f"{quoted(text)} is not one of the ratings {', '.join(RATINGS)}{mend}"
        )
    return text[0].upper()


def without_currency(
    sheet: Sheet, rows: Collection[int], columns: Collection[int]
) -> dict[Cell, str]:
    """The cells that have a sign such as $, as they read without it."""
    texts = {(r, c): sheet.text(r, c) for c in columns for r in rows}
    signs = {cell: match[0] for cell, text in texts.items() if (match := _CURRENCY.search(text))}
    first = next(iter(signs.values()), None)
    for cell in [cell for cell, sign in signs.items() if sign != first][:1]:
        sheet.warn(*cell, f"{signs[cell]} and {first} are taken as one currency; convert them")
    return {cell: _CURRENCY.sub("", texts[cell]) for cell in signs}


def says_from_to(corner: str) -> bool:
    return key(corner) in ("from to", "to from")


def number_and_name(label: str) -> list[str]:
    """The two parts of a label such as "3. Paint", or nothing."""
    return list(match.groups()) if (match := _NUMBERED.fullmatch(label)) else []


@lru_cache(maxsize=2**14)
def spellings(label: str) -> tuple[str, ...]:
    """How a chart's header may spell the label of a row."""
    return tuple(map(loose, [label, *number_and_name(label)]))
