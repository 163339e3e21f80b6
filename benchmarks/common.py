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

import psutil

import rowlayout as rl

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("ROWLAYOUT_DATA", ROOT.parent / "shared" / "data"))


@cache
def references() -> dict[str, dict[str, str]]:
    """Each instance's file, clearance and reference cost, by its file name without the suffix.

    They come from reference.csv in the data folder, or else from the published values.
    """
    if not DATA.is_dir():
        sys.exit(f"{DATA} is missing: set ROWLAYOUT_DATA to the folder of public instances")
    if (table := DATA / "reference.csv").exists():
        return {Path(row["file"]).stem: row for row in _rows(table)}
    published = {row["name"]: row["cost"] for row in _rows(ROOT / "instances" / "published.csv")}
    return {
        file.stem: {
            "file": f"{folder}/{file.name}",
            "clearance": "10" if file.name.startswith("Cl") else "",
            "cost": published.get(file.stem, "nan"),
            "lower_bound": "",
        }
        for folder in ("single-row", "equidistant", "large", "multi-row")
        for file in sorted((DATA / folder).glob("*"))
    }


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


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


def peak_megabytes() -> int:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset // 10**6
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit // 10**6
