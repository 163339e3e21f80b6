"""Run every method on every instance with every seed, and make a table and a plot.

Each run is saved as it ends. Give the same command again to go on after a kill, or with more
instances, methods or seeds to add them. A FILE may be a folder of instances.
"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rowlayout.cli.campaign import Instance, Job, Journal, Record, failure
from rowlayout.cli.instance import add_instance_arguments, read_instance
from rowlayout.cli.outputs import check_outputs
from rowlayout.cli.running import method_options
from rowlayout.cli.streams import ExitCode, show, tell
from rowlayout.cli.workers import Records, run_locally, run_on_cluster
from rowlayout.hybrid.table import KINDS, methods_for
from rowlayout.problems.budget import Budget, available_cores, require_whole
from rowlayout.problems.errors import InputError
from rowlayout.problems.files import atomic_path
from rowlayout.problems.wording import counted, number
from rowlayout.reports import campaign as report

_REPORTS = ("table.csv", "table.md", "time-to-target.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("more", nargs="*", metavar="FILE", help="more instances")
    add = parser.add_argument_group("the campaign").add_argument
    add("--methods", "--method", default="auto", metavar="A,B", help="(default: auto)")
    add("--seeds", type=int, default=1, metavar="K", help="K seeds from --seed on (default: 1)")
    add("--time-limit", type=float, default=60.0, metavar="S", help="for each run (default: 60)")
    add("--iterations", type=int, metavar="K", help="end each search after K steps")
    add("--gap", type=float, default=0.0, metavar="G", help="end each run below this gap")
    add("--threads", type=int, default=1, metavar="N", help="for each run (default: 1)")
    add("--option", action="append", default=[], metavar="KEY=VALUE", help="for every method")
    add("--jobs", type=int, metavar="N", help="local runs at a time (default: cores / threads)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--output", default="campaign", metavar="FOLDER", help="(default: campaign)")
    add("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(checkpoint=None)


def run(args: argparse.Namespace) -> int:
    methods, files = _checked_methods(args), _files([args.file, *args.more])
    limits = {key: getattr(args, key) for key in ("time_limit", "iterations", "gap", "threads")}
    settings = limits | method_options(args)
    instances, unreadable = _read_all(files, args)
    folder = Path(args.output)
    journal = Journal(folder / "runs")
    check_outputs([str(folder / name) for name in _REPORTS], map(str, files))

    seeds = range(args.seed, args.seed + args.seeds)
    groups = [[Job(i, method, s, settings) for s in seeds] for i in instances for method in methods]
    jobs = [job for group in groups for job in group]
    records = {job.file_name: record for job in jobs if (record := journal.recall(job))}
    interrupted = False
    try:
        _work([job for job in jobs if job.file_name not in records], journal, records, args)
    except KeyboardInterrupt:
        interrupted = True
        tell("Interrupted. The same command goes on from here.")

    campaign = [_series(group, records) for group in groups]
    _publish(campaign, unreadable, folder)
    if interrupted:
        return ExitCode.INTERRUPTED
    return ExitCode.DONE if any(s.values("cost") for s in campaign) else ExitCode.FAILED


def _checked_methods(args: argparse.Namespace) -> list[str]:
    Budget(args.time_limit, args.iterations, args.gap, args.seed, args.threads)
    require_whole("the number of seeds", args.seeds, least=1, most=100_000)
    if args.jobs is not None:
        require_whole("the number of jobs", args.jobs, least=1, most=1024)
    known = dict.fromkeys(name for kind in KINDS for name in methods_for(kind, "solve"))
    methods = list(dict.fromkeys(name.strip() for name in args.methods.split(",")))
    for name in methods:
        if name not in known:
            raise InputError(f"there is no method {name!r}; the methods are {', '.join(known)}")
    return methods


def _files(given: Sequence[str]) -> list[Path]:
    files: list[Path] = []
    for path in map(Path, given):
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder")
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        files += [file for file in inside if not file.is_dir()]
    if not files:
        raise InputError(f"{given[0]}: the folder holds no files")
    return list({os.path.abspath(file): file for file in files}.values())


def _read_all(
    files: Sequence[Path], args: argparse.Namespace
) -> tuple[list[Instance], list[report.Series]]:
    """The instances, and a failed row for each file that is not one."""
    instances, unreadable, names = [], [], Counter(file.name for file in files)
    for file in files:
        label = file.name if names[file.name] == 1 else str(file)
        try:
            problem = read_instance(argparse.Namespace(**vars(args) | {"file": str(file)}))
            instances.append(Instance(label, problem))
        except InputError as error:
            if len(files) == 1:
                raise
            tell(f"rowlayout: skipped: {error}")
            unreadable.append(report.Series(label, "", [failure(error)]))
    if not instances:
        raise InputError("none of the files is an instance")
    return instances, unreadable


def _work(
    jobs: Sequence[Job], journal: Journal, records: dict[str, Record], args: argparse.Namespace
) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    total = len(records) + len(jobs)
    if records and not args.quiet:
        tell(f"{len(records)} of {counted(total, 'run')} already done.")
    if not jobs:
        return
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    hidden = args.quiet or not sys.stderr.isatty()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=hidden)
    with bar, closing(_records(jobs, args)) as finished:
        task = bar.add_task("runs", total=total, completed=len(records))
        for job, record in finished:
            journal.keep(job, record)
            records[job.file_name] = record
            bar.advance(task)
            if record["status"] == "failed":
                tell(f"[{len(records)}/{total}] {job}: failed: {record['message']}")
            elif not args.quiet:
                outcome = f"{record['status']}, cost {number(record['cost'])}"
                tell(f"[{len(records)}/{total}] {job}: {outcome}, {record['seconds']:.2f} s")


def _records(jobs: Sequence[Job], args: argparse.Namespace) -> Records:
    if args.scheduler:
        return run_on_cluster(jobs, args.scheduler)
    return run_locally(jobs, args.jobs or max(1, available_cores() // args.threads))


def _series(group: Sequence[Job], records: dict[str, Record]) -> report.Series:
    instance, method = group[0].instance, group[0].method
    done = [records[job.file_name] for job in group if job.file_name in records]
    if known := instance.published:
        return report.Series(instance.label, method, done, known.cost, known.source)
    return report.Series(instance.label, method, done)


def _publish(campaign: list[report.Series], unreadable: list[report.Series], folder: Path) -> None:
    rows = [report.summarise(series) for series in campaign + unreadable]
    csv_file, markdown_file, picture = (folder / name for name in _REPORTS)
    show(markdown := report.as_markdown(rows))
    report.save_csv(rows, csv_file)
    with atomic_path(markdown_file) as scratch:
        scratch.write_text(markdown + "\n", encoding="utf-8")
    report.save_time_to_target(campaign, picture)
