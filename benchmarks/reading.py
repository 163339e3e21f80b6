"""How long reading takes at n = 2000, and how soon a file past a limit is refused.

Usage: python benchmarks/reading.py
"""

import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

from common import print_header, print_row

import rowlayout as rl


def large_files(folder: Path) -> Iterator[tuple[str, Path]]:
    for n, suffix in (2000, ".txt"), (2000, ".json"), (2000, ".csv"), (300, ".xlsx"):
        rl.write(rl.generate(n), path := folder / f"plant{suffix}")
        yield f"n = {n}, {suffix}", path


def files_past_a_limit(folder: Path) -> Iterator[tuple[str, Path]]:
    path, n = folder / "refused", 5001
    row = ",".join("1" * n)
    texts = {
        "text that claims n = 10^9": lambda: "1000000000\n1 2 3\n",
        f"n = {n}, text": lambda: f"{n}\n" + f"{row}\n" * (n + 1),
        f"n = {n}, JSON": lambda: (
            f'{{"flows": [{",".join([f"[{row}]"] * n)}], "lengths": [{row}]}}'
        ),
        f"n = {n}, CSV": lambda: "\n".join(
            [",".join(["name", *map(str, range(n))]), *(f"{k},{row}" for k in range(n))]
        ),
    }
    for label, text in texts.items():
        path.write_text(text())
        yield label, path
    with path.open("wb") as file:
        file.truncate(2**30)
    yield "a file of 1 GB", path
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(300 * 2**20))
    yield "a workbook that unpacks to 300 MB", path


def main() -> None:
    print_header("file", "outcome", "CPU seconds")
    with tempfile.TemporaryDirectory() as folder:
        for files in large_files, files_past_a_limit:
            for label, path in files(Path(folder)):
                start, outcome = time.process_time(), "read"
                try:
                    rl.read(path)
                except rl.InputError as error:
                    if "limit" not in str(error):
                        raise
                    outcome = "refused"
                print_row(label, outcome, f"{time.process_time() - start:.2f}")


if __name__ == "__main__":
    main()
