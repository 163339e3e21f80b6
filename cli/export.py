"""Write a method's model as an MPS or LP file, for another solver.

It has no symmetry breaking, so it stays right when constraints are added.
"""

import argparse

from rowlayout.cli.instance import add_instance_arguments, instance_files, read_instance
from rowlayout.cli.outputs import check_outputs
from rowlayout.cli.streams import ExitCode, tell
from rowlayout.hybrid.table import choose
from rowlayout.reports.files import checked_suffix


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", required=True, metavar="NAME", help="a model that `rowlayout methods` lists")
    add("--output", required=True, metavar="FILE", help="model.mps or model.lp")
    add_instance_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from rowlayout.models.export import write_model

    checked_suffix(args.output, (".mps", ".lp"))
    check_outputs([args.output], instance_files(args))
    problem = read_instance(args)
    model = choose(problem, "export", args.method).build_model(problem, break_symmetry=False)
    write_model(model, args.output)
    tell(f"Wrote {args.output}")
    return ExitCode.DONE
