"""Reading an instance from a file of any format."""

import json
from typing import Any

import numpy as np

from rowlayout.instances.source import at, decode, read_bytes
from rowlayout.instances.text import parse_text
from rowlayout.problems.circular import Circular
from rowlayout.problems.files import PathLike
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.single_row import SingleRow


def read(
    path: PathLike,
    *,
    problem: str | None = None,
    rows: int | None = None,
    clearance: float | None = None,
    flows: str | None = None,
    directed: str | None = None,
    seed: int = 0,
    constraints: PathLike | None = None,
    lengths: PathLike | None = None,
) -> Any:
    """Read an instance."""
    with at(path):
        text = decode(read_bytes(path))
        fields = json.loads(text) if text.lstrip().startswith("{") else parse_text(text)
        fields.pop("format", None)
        kind = fields.pop("problem", None)
        kind = problem or kind
        given = {"rows": rows, "clearance": clearance, "reading": flows}
        fields |= {key: value for key, value in given.items() if value is not None}
        if directed:
            upper = np.triu(SingleRow(fields["lengths"], fields["flows"]).flows)
            turned = np.random.default_rng(seed).random(upper.shape) < 0.5 * (directed == "random")
            fields["flows"] = upper * ~turned + (upper * turned).T
        if constraints:
            numbers = np.array(decode(read_bytes(constraints)).split(), dtype=int)
            fixed, before, followed = np.split(numbers[3:].reshape(-1, 2) + 1, numbers[:2].cumsum())
            fields["position"] = [[str(a), int(b)] for a, b in fixed]
            fields["before"] = before.astype(str).tolist()
            fields["followed_by"] = followed.astype(str).tolist()
        if constraints or kind == "generalized":
            from rowlayout.problems.generalized import Generalized

            return Generalized(**fields)
        if directed or kind == "circular":
            return Circular(**fields)
        if "rows" in fields or kind == "multi-row":
            return MultiRow(**fields)
        return SingleRow(**fields)
