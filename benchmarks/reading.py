"""How long reading takes at n = 2000, and how soon a file past a limit is refused.

Usage: python benchmarks/reading.py [PYTHON]

PYTHON is the interpreter of another installation, such as an earlier release, to compare with.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl
from common import print_header, print_row

import rowlayout as rl

READ = """
import sys, time
from rowlayout import InputError, read
start, outcome = time.process_time(), "read"
try:
    read(sys.argv[1])
except InputError as error:
    if "limit" not in str(error):
        raise
    outcome = "refused"
print(outcome, time.process_time() - start)
"""


def large_files(folder: Path) -> Iterator[tuple[str, Path]]:
    for n, suffix in (2000, ".txt"), (2000, ".json"), (2000, ".csv"), (300, ".xlsx"):
        rl.write(rl.generate(n), path := folder / f"plant{suffix}")
        yield f"n = {n}, {suffix}", path
    (path := folder / "list.csv").write_text(edge_list(200_000, 1000))
    yield "a list of 200,000 flows", path


def edge_list(count: int, n: int) -> str:
    return "from,to,flow\n" + "".join(f"M{k % n},M{k // n},1\n" for k in range(count))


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
        "a list of a million names": lambda: edge_list(10**6, 10**6),
    }
    for label, text in texts.items():
        path.write_text(text())
        yield label, path
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in edge_list(100_000, 100_000).splitlines():
        sheet.append(line.split(","))
    book.save(path)
    yield "a list of 100,000 names, xlsx", path
    with path.open("wb") as file:
        file.truncate(2**30)
    yield "a file of 1 GB", path
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(300 * 2**20))
    yield "a workbook that unpacks to 300 MB", path


def timed(python: str, path: Path) -> tuple[str, float]:
    """The outcome and the least CPU time of three reads, each in a new process."""
    own = python == sys.executable
    environment = {key: value for key, value in os.environ.items() if own or key != "PYTHONPATH"}
    command = [python, "-W", "ignore", "-c", READ, str(path)]
    runs = [subprocess.check_output(command, env=environment, text=True).split() for _ in range(3)]
    return runs[0][0], min(float(seconds) for _, seconds in runs)


def main() -> None:
    others = sys.argv[1:2]
    print_header("file", "outcome", "CPU seconds", *["the other", "times as fast"] * len(others))
    with tempfile.TemporaryDirectory() as folder:
        for files in large_files, files_past_a_limit:
            for label, path in files(Path(folder)):
                outcome, seconds = timed(sys.executable, path)
                compared = [timed(python, path)[1] for python in others]
                more = [text for s in compared for text in (f"{s:.2f}", f"{s / seconds:.1f}")]
                print_row(label, outcome, f"{seconds:.2f}", *more)


if __name__ == "__main__":
    main()
