"""From the fields of a file to a problem, and back."""

import numpy as np

from rowlayout.instances.documents import SIDE_KEYS
from rowlayout.instances.source import Fields, warn
from rowlayout.problems.base import Problem
from rowlayout.problems.circular import Circular
from rowlayout.problems.errors import InputError
from rowlayout.problems.flows import usual_reading
from rowlayout.problems.generalized import Generalized
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.names import nearest, quoted
from rowlayout.problems.single_row import SingleRow

PROBLEMS: dict[str, type[Problem]] = {
    problem.kind: problem for problem in (SingleRow, MultiRow, Circular, Generalized)
}
DIRECTIONS = ("one-way", "random")


def check_kind(kind: object) -> None:
    if not isinstance(kind, str) or kind not in PROBLEMS:
        raise InputError(
            f"{quoted(kind)} is not one of the problems {', '.join(PROBLEMS)}; "
            f"the nearest is {nearest(kind, PROBLEMS)!r}"
        )


def build(fields: Fields) -> Problem:
    """The problem that the fields name, or else imply. No field is dropped."""
    fields = {key: value for key, value in fields.items() if not _is_empty_side(key, value)}
    side = [key for key in SIDE_KEYS if key in fields]
    kind = fields.pop("problem", "multi-row" if "rows" in fields else "single-row")
    check_kind(kind)
    if kind != "multi-row" and (rows := fields.pop("rows", 1)) != 1:
        raise InputError(f"a {kind} problem has one row, not {quoted(rows)}")
    if side and kind in ("multi-row", "circular"):
        raise InputError(f"a {kind} problem cannot have {', '.join(side)}: that needs a single row")
    return PROBLEMS["generalized" if side else kind](**fields)


def _is_empty_side(key: str, value: object) -> bool:
    return key in SIDE_KEYS and isinstance(value, list) and not value


def give_directions(fields: Fields, how: str, seed: int) -> Fields:
    """Send each pair's flow one way only: to the later facility, or as a coin decides."""
    pairs = SingleRow(
        fields["lengths"], fields["flows"], fields.get("names"), reading=fields.get("reading")
    )
    if pairs.reading == "from-to" and "reading" not in fields:
        warn(f"the flows had directions of their own, which --directed {how} replaces")
    forward = np.triu(pairs.flows)
    if how == "random":
        turned = np.random.default_rng(seed).random(forward.shape) < 0.5
        forward = forward * ~turned + (forward * turned).T
    return {key: value for key, value in fields.items() if key != "reading"} | {"flows": forward}


def fields_of(problem: Problem) -> Fields:
    """All that `build` needs to make ``problem`` again, and nothing that it would assume."""
    fields: Fields = {"problem": problem.kind}
    if isinstance(problem, MultiRow):
        fields["rows"] = problem.rows
    fields |= {"names": list(problem.names), "lengths": problem.given_lengths}
    if problem.clearance:
        fields["clearance"] = problem.clearance
    if not isinstance(problem, Circular) and problem.reading != usual_reading(problem.given_flows):
        fields["reading"] = problem.reading
    fields["flows"] = problem.given_flows
    return fields | (problem.side_data() if isinstance(problem, Generalized) else {})
