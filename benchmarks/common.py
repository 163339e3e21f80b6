"""What the benchmarks share: the public instances, their reference values, and tables.

Set ROWLAYOUT_DATA to the folder that holds single-row/, multi-row/ and the rest.
"""

import csv
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import rowlayout as rl

DATA = Path(os.environ.get("ROWLAYOUT_DATA", Path(__file__).parents[2] / "shared" / "data"))
BASELINES = Path(os.environ.get("ROWLAYOUT_BASELINES", DATA.parent / "baselines"))


@cache
def references() -> dict[str, dict[str, str]]:
    """The rows of reference.csv, by the instance's file name without its suffix."""
    if not (table := DATA / "reference.csv").exists():
        sys.exit(f"{table} is missing: set ROWLAYOUT_DATA to the folder of public instances")
    with table.open(encoding="utf-8") as file:
        return {Path(row["file"]).stem: row for row in csv.DictReader(file)}


def names_in(folder: str) -> list[str]:
    return [name for name, row in references().items() if row["file"].startswith(f"{folder}/")]


def load(name: str, **options: Any) -> Any:
    """A public instance, with the clearance that its reference value assumes."""
    row = references()[name]
    return rl.read(DATA / row["file"], clearance=float(row["clearance"] or 0), **options)


def reference_cost(name: str) -> float:
    return float(references()[name]["cost"])


def stop_at(cost: float) -> Callable[[rl.Progress], bool]:
    """A progress callback that ends a run once it has reached ``cost``."""
    return lambda state: state.cost is not None and state.cost <= cost + 1e-6


def print_row(*cells: object) -> None:
    """One row of a Markdown table."""
    texts = (f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")
