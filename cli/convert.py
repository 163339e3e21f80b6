"""Write an instance as JSON, benchmark text, CSV or a workbook.

A workbook has a sheet for everything that an instance can hold, so it is also a template.
"""

import argparse

import rowlayout
from rowlayout.cli.instance import add_instance_arguments, instance_files, read_instance
from rowlayout.cli.outputs import check_outputs
from rowlayout.cli.streams import ExitCode, tell
from rowlayout.problems.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser)
    add = parser.add_argument
    add("target", nargs="?", metavar="OUTPUT", help="a .json, .xlsx, .csv or .txt file")
    add("--output", metavar="FILE", help="another way to give OUTPUT")


def run(args: argparse.Namespace) -> int:
    if (args.target is None) == (args.output is None):
        raise InputError("name one file to write, as in: rowlayout convert plant.csv plant.xlsx")
    output = args.output if args.target is None else args.target
    check_outputs([output], instance_files(args))
    rowlayout.write(read_instance(args), output)
    tell(f"Wrote {output}")
    return ExitCode.DONE
