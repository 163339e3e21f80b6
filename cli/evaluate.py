"""Show what a layout costs, which flows cost most, and each constraint that it breaks.

The exit code is 1 if it breaks any.
"""

import argparse

import rowlayout
from rowlayout.cli.instance import (
    add_instance_arguments,
    instance_files,
    read_instance,
    read_layout,
)
from rowlayout.cli.results import add_result_arguments, check_result_files, deliver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument(
        "result", metavar="RESULT", help='a saved result, or names such as "Saw,Weld,Paint"'
    )
    add_result_arguments(parser, "output", "plot")


def run(args: argparse.Namespace) -> int:
    check_result_files(args, [*instance_files(args), args.result])
    problem = read_instance(args)
    result = rowlayout.evaluate(problem, read_layout(args, args.result, problem))
    return deliver(result, args, succeeded=result.status == "feasible")
