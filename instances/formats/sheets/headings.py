"""The role that a heading gives its column, in any case, and with or without a unit."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from rowlayout.instances.formats.sheets.areas import Area, Cell
from rowlayout.problems.names import loose
from rowlayout.problems.units import SPELLINGS

_UNITS = "|".join(filter(str.isalpha, SPELLINGS))
_UNIT = rf"( in| en)?( ({_UNITS}))?"
_THING = (
    r"(facilit(y|ies)|machines?|departments?|depts?|(work ?)?stations?|work ?cent(re|er)s?"
    r"|equipment|resource|wc|maschine|abteilung|arbeitsplatz|anlage|maquina|poste)"
)
_NUMBER = r"(id|no|nr|num|number|code|nummer)"
_SPAN = r"(hour|h|shift|day|d|week|wk|month|year|yr|a|tag|woche|monat|jahr)"
_OFTEN = r"((hourly|daily|weekly|monthly|yearly|annual) )?"
_EACH = rf"( (per|pro|par|por|a) \w+| {_SPAN})?"
_LOAD = r"(trip|move|load|pallet|container|bin|batch)"
_TODAY = r"(today|today s|current|now)"
_STEP = rf"(step|op|operation|process|stage|seq|sequence|schritt|ag|{_THING})"

_PATTERNS = {
    "name": rf"({_THING} )?names?|{_THING}|nom|nombre|nome|naam|bezeichnung",
    "id": rf"({_THING} )?{_NUMBER}",
    "length": rf"({_THING} )?(lengths?|len|l|lange|laenge|longueur|longitud|largo|lunghezza"
    rf"|comprimento|lengte){_UNIT}",
    "width": rf"({_THING} )?(size|width|w|breite|largeur|ancho|frontage){_UNIT}",
    "unit": r"(length )?units?|uom|einheit",
    "from": rf"from( {_THING})?( {_NUMBER}| name)?|source|origin|von|quelle|desde|origen"
    r"|origine|de|van",
    "to": rf"to( {_THING})?( {_NUMBER}| name)?|target|destination|nach|ziel|senke|vers|hasta"
    r"|destino|a|naar",
    "batch": r"(transfer )?(batch|lot)( size| quantity| qty)?|unit load|load size|losgro(ss|)e"
    rf"|(units|pieces|pcs|parts|quantity|qty)( per)? {_LOAD}|{_LOAD} (quantity|qty)",
    "flow": rf"{_OFTEN}((number|no) of )?(flows?|weight|trips|moves|loads|quantity|qty|volume"
    rf"|amount|count|value|fluss|menge|flux|flujo){_EACH}",
    "volume": rf"{_OFTEN}(demand|forecast|production( volume| quantity)?|output|pieces|pcs"
    rf"|parts made|pallets|frequency|fahrten|transporte|bedarf|stuckzahl|quantite|cantidad){_EACH}",
    "cost": r"((unit|handling|material handling|transport) )?(costs?|kosten|cout)"
    rf"(( per| pro| je| par)?( (trip|move|load|unit))?( per| and)? ({_UNITS}|(unit )?distance))?"
    rf"|(rate|price|eur|usd|gbp)( per)? ({_UNITS})",
    "rating": r"rating|closeness( rating)?|rel|relation(ship)?",
    "part": rf"(part|product|item|article|artikel|teil|produkt|job|sku|material|work order)s?"
    rf"( {_NUMBER}| name| type)?",
    "route": r"(process |production )?(route|routing|path)|process flow|arbeitsfolge"
    rf"|({_STEP}s?|processing|production|routing) sequence|sequence of \w+",
    "step": rf"{_STEP} ?\d+( \d+)?|\d+ ?(st|nd|rd|th)( {_STEP})?"
    rf"|(first|second|third|fourth|fifth|last|final) {_STEP}",
    "operation": rf"(steps?|op|operations?|process|seq|sequence|vorgang|arbeitsgang)( {_NUMBER})?",
    "fixed": rf"fixed( at| start| place)?{_UNIT}",
    "in_row": r"(in|fixed|required) row",
    "move_cost": r"(moving|move|relocation) costs?|costs? (of moving|to move)|umzugskosten",
    "row": rf"({_TODAY} )?row( {_TODAY})?",
    "position": r"position|pos|order",
    "start": rf"({_TODAY} )?(start|left edge)( {_TODAY})?{_UNIT}",
    "centre": rf"({_TODAY} )?(centre|center)( {_TODAY})?{_UNIT}",
    "end": rf"({_TODAY} )?(end|right edge)( {_TODAY})?{_UNIT}",
    "rule": r"rule|constraint",
    "total": r"((grand|row|column) |sub ?)?(totals?|sums?|summe|gesamt|somme|suma|soma|totale"
    r"|totaal|\u03c3)( (in|out|from|to|(in|out)?flows?|trips))?|(in|out) ?flows?",
    "note": r"notes?|comments?|remarks?|description|meaning|reason|read ?me|help",
    # What a planner often lists, and a layout has no use for.
    "measure": rf"(depth|height|h|area|floor space|footprint|distance|clearance|power|mass|rank"
    rf"|tiefe|hohe|flache){_UNIT}2?",
}
_HEADING = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items()))
# As in "Size (m2)", "Length (workpiece)" and "Fixed (EUR)".
_OTHER_MEASURE = re.compile(
    r"[(\[].*(m2|ft2|[\u00b2$\u20ac\u00a3]|\b(sq|workpiece|part|eur\b|usd|date|year))",
    re.IGNORECASE,
)

MEASURES = ("length", "width", "measure")
PLACES = ("row", "position", "start", "centre", "end")
STANDING = (*PLACES, "fixed", "in_row", "move_cost")
ROLES = (*(role for role in _PATTERNS if role not in ("width", "measure", "note")), "ignore")
"""Those that ``--column`` can give."""


@lru_cache(maxsize=2**14)
def key(cell: Any) -> str:
    """The words of a cell in lower case, without punctuation or a remark in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", loose(str(cell)[:100]))))


@lru_cache(maxsize=2**14)
def heading(cell: Any) -> str | None:
    """The role that a cell has by its words alone."""
    text = re.sub(r"^[$\u20ac\u00a3](?= ?/| per )", "cost", str(cell))
    match = _HEADING.fullmatch("no" if text == "#" else key(text))
    role = match.lastgroup if match else None
    is_other = role in ("length", "width", "fixed", "start", "end") and _OTHER_MEASURE.search(text)
    return "measure" if is_other else role


def speaks_of_length(text: str) -> bool:
    """Whether a heading such as "Overall length" has the word in it."""
    return any(heading(word) == "length" for word in key(text).split())


class Headings:
    """The usual roles, after those that the user gave to headings of their own."""

    def __init__(self, given: Mapping[str, str] | None = None) -> None:
        self._given = {loose(text): role for text, role in (given or {}).items()}
        self._unseen = {loose(text): text for text in given or ()}

    def given(self, text: str) -> str | None:
        for spelling in (loose(text), key(text)) if self._given else ():
            if spelling in self._given:
                self._unseen.pop(spelling, None)
                return self._given[spelling]
        return None

    def role(self, text: str) -> str | None:
        return self.given(text) or heading(text)

    def at_cells(self, title: str | None) -> dict[Cell, str]:
        """The roles that are given to cells of a sheet, as in "flow=@C1" or "flow=@Data!C1"."""
        found = {}
        for text in [text for text in self._given if text.startswith("@")]:
            sheet, _, cell = text[1:].rpartition("!")
            if sheet in ("", loose(title)) and (area := Area.named(f"{cell}:{cell}")):
                found[area.rows[0], area.columns[0]] = self._given[text]
                self._unseen.pop(text, None)
        return found

    def unseen(self) -> list[str]:
        """The user's headings that no cell has had so far. A layout may yet have the places."""
        return [text for own, text in self._unseen.items() if self._given[own] not in PLACES]
