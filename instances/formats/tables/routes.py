"""The names in a route that is written in one cell, such as "Saw-Mill-Pack"."""

import re

from rowlayout.instances.formats.sheets.sheet import DASHES, Sheet
from rowlayout.problems.names import Names, quoted, tidy

# A route is split at the first of these that it has, since the later ones also stand in names.
_SEPARATORS = [
    re.compile(pattern)
    for pattern in (
        r"\s*(?:[-=]*>+|[\u2192\u21d2\u2794\u279c])\s*",
        r"\s*[;|]\s*",
        r",? then | to (?=[A-Z])",
        r"\s*,\s*",
        rf" [{DASHES}]+ ",
        rf"\s*[{DASHES}]\s*",
        r"\s*/\s*",
        r" ",
    )
]
_WEAK = _SEPARATORS[-3:]
_MOST_PARTS = 6
_MEND = "put > between the steps, or add a list of the facilities"


def split_routes(sheet: Sheet, rows: list[int], c: int, known: Names | None) -> list[list[str]]:
    """Each row's names. With a list of facilities, a name may hold the separator too."""
    texts = sheet.names(rows, c)
    for k, r in enumerate(rows):
        if not is_route(texts[k]) and len(lines := str(sheet.cell(r, c)).strip().split("\n")) > 1:
            texts[k] = " > ".join(filter(None, map(tidy, lines)))
        if re.search("<[-=>]|[\u2190\u2194]", texts[k]):
            raise sheet.error(r, c, f"an arrow in {quoted(texts[k])} points back; write A > B > A")
    if known:
        return [_known_names(text, known) for text in texts]
    routes = [_parts(text) for text in texts]
    # What another route has as one name is one name.
    whole = {name for route in routes if len(route) > 1 for name in route}
    routes = [[text] if text in whole else route for text, route in zip(texts, routes, strict=True)]
    split = [row for row in zip(rows, texts, routes, strict=True) if len(row[2]) > 1]
    for r, text, route in split:
        # As in "CNC-1-Saw", and in "Saw-Mill, Pack" where other routes have Saw and Mill.
        has_suffix = _separator(text) in _WEAK and len({name.isdecimal() for name in route}) > 1
        if has_suffix or any(_is_several(name, whole) for name in route):
            raise sheet.error(
                r, c, f"it is not clear where the names in {quoted(text)} end; {_MEND}"
            )
    for r, text, route in split:
        # As in "Heat treat" and "Saw-X-ray".
        is_uneven = _separator(text) in _WEAK and len({name[0].islower() for name in route}) > 1
        if is_uneven or _separator(text) is _SEPARATORS[-1]:
            sheet.warn(r, c, f"each word is taken as a facility; if that is wrong, {_MEND}")
            break
    return routes


def is_route(text: str) -> bool:
    """Whether a text has more than spaces to part its steps."""
    return _separator(text) not in (None, _SEPARATORS[-1])


def _is_several(name: str, whole: set[str]) -> bool:
    """Whether a step is made of other steps, or is a choice, as "Mill or Lathe" is."""
    parts = _parts(name)
    others = set(re.split(r" ?(?:[</(]| or ) ?", name)) - {name}
    return bool(whole & others) or (len(parts) > 1 and whole >= set(parts))


def _separator(text: str) -> re.Pattern[str] | None:
    return next((separator for separator in _SEPARATORS if separator.search(text)), None)


def _parts(text: str) -> list[str]:
    separator = _separator(text)
    return list(filter(None, separator.split(text) if separator else [])) or [text]


def _known_names(text: str, known: Names) -> list[str]:
    """The longest names that fit. What fits none is left whole, for the caller to refuse."""
    separator = _separator(text)
    if separator is None or known.find(text) is not None:
        return [text]
    cuts = list(separator.finditer(text))
    starts, ends = [0, *(cut.end() for cut in cuts)], [*(cut.start() for cut in cuts), len(text)]
    names, k = [], 0
    while k < len(starts):
        reach = reversed(range(k, min(k + _MOST_PARTS, len(ends))))
        last = next((j for j in reach if known.find(text[starts[k] : ends[j]]) is not None), k)
        parts = _known_names(name := text[starts[k] : ends[last]], known)
        names += parts if all(known.find(part) is not None for part in parts) else [name]
        k = last + 1
    return [name for name in names if name] or [text]
