"""Handing a result over: on standard output, and in every file that was asked for."""

import argparse
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from rowlayout.cli.outputs import check_outputs
from rowlayout.cli.streams import ExitCode, show, tell
from rowlayout.problems.errors import InputError
from rowlayout.reports.files import RESULT_SUFFIXES, as_json, checked_suffix, save
from rowlayout.reports.pictures import PICTURE_SUFFIXES, save_history_picture, save_layout_picture
from rowlayout.reports.text import summary
from rowlayout.runs.result import Result
from rowlayout.runs.signals import first_interrupt
from rowlayout.runs.supervision import salvaged


class _Output(NamedTuple):
    help: str
    suffixes: tuple[str, ...] | None
    write: Callable[[Result, str], None]


def _save_certificate(result: Result, path: str) -> None:
    result.certificate.save(path)


# In the order of writing: what cannot be made again comes first.
_OUTPUTS = {
    "output": _Output("save it as .json, .csv, .xlsx, or a report as .html", RESULT_SUFFIXES, save),
    "certificate": _Output("save a proof of the bound, for `verify`", None, _save_certificate),
    "plot": _Output("draw the layout as .png, .svg or .pdf", PICTURE_SUFFIXES, save_layout_picture),
    "plot_history": _Output(
        "draw the cost and the bound against time", PICTURE_SUFFIXES, save_history_picture
    ),
}


class _LastFile(argparse.Action):
    """The last of a repeated flag counts. Say so before a long run, and not by a missing file."""

    def __call__(self, _: Any, args: argparse.Namespace, path: Any, flag: Any = None) -> None:
        if (earlier := getattr(args, self.dest)) not in (None, path):
            tell(f"rowlayout: warning: {earlier} will not be written: only the last {flag} counts")
        setattr(args, self.dest, path)


def add_result_arguments(parser: argparse.ArgumentParser, *outputs: str) -> None:
    """Add --json, and a flag for each of these outputs."""
    add = parser.add_argument_group("the result").add_argument
    add("--json", action="store_true", help="print one JSON object, not the summary")
    for name in outputs:
        flag = f"--{name.replace('_', '-')}"
        add(flag, action=_LastFile, metavar="FILE", help=_OUTPUTS[name].help)


def check_result_files(args: argparse.Namespace, inputs: Iterable[str | None]) -> None:
    """Raise `InputError` now for a file that `deliver` could not write."""
    asked = _asked_for(args)
    for name, path in asked.items():
        if suffixes := _OUTPUTS[name].suffixes:
            checked_suffix(path, suffixes)
    check_outputs([getattr(args, "checkpoint", None), *asked.values()], inputs)


def deliver(result: Result, args: argparse.Namespace, succeeded: bool) -> int:
    """Print and save a result, and return the exit code. One failure stops no other output."""
    pressed = threading.Event()
    # One Ctrl-C was probably meant for the solve.
    with first_interrupt(pressed.set):
        text = as_json if args.json else summary
        written = [_attempt("standard output", lambda: show(text(result)))]
        for name, path in _asked_for(args).items():
            written.append(_write(result, name, path, quiet=getattr(args, "quiet", False)))
    if result.interrupted or pressed.is_set():
        return ExitCode.INTERRUPTED
    if not all(written):
        return ExitCode.BAD_INPUT
    return ExitCode.DONE if succeeded else ExitCode.FAILED


@contextmanager
def delivering_on_failure(args: argparse.Namespace) -> Iterator[None]:
    """If a method fails in the block, print and save its best layout before the error goes on."""
    try:
        yield
    except Exception as error:
        if result := salvaged(error):
            deliver(result, args, succeeded=False)
        raise


def _asked_for(args: argparse.Namespace) -> dict[str, str]:
    return {name: path for name in _OUTPUTS if (path := getattr(args, name, None)) is not None}


def _write(result: Result, name: str, path: str, quiet: bool) -> bool:
    if lack := _lack(result, name, path):
        tell(f"rowlayout: warning: {path} was not written: the run gave no {lack}")
        return True
    done = _attempt(path, lambda: _OUTPUTS[name].write(result, path))
    if done and not quiet:
        tell(f"Wrote {path}")
    return done


def _lack(result: Result, name: str, path: str) -> str | None:
    """What the result would need in order to fill this output."""
    if name == "certificate":
        return "certificate" if result.certificate is None else None
    if name == "plot_history":
        return None if result.history else "cost or bound"
    # JSON can say that there is no layout, but must not replace a start that it was read from.
    read_from_file = result.start is not result.problem.present_layout
    if name == "output" and path.lower().endswith(".json") and not read_from_file:
        return None
    return None if result.layout else "layout"


def _attempt(target: str, write: Callable[[], None]) -> bool:
    try:
        write()
    except InputError as error:
        tell(f"rowlayout: error: {error}")
    except Exception as error:
        tell(f"rowlayout: error: {target}: cannot write: {type(error).__name__}: {error}")
    else:
        return True
    return False
