"""`wtx run`."""

import argparse
import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wtx_plugin.api import job
from wtx_plugin.cli import EXCEEDED
from wtx_plugin.cli.output import config_file, print_table, status_of_warnings, tell, tell_notes
from wtx_plugin.interface.results import Results
from wtx_plugin.pipeline.runner import Progress

_MOST_ROWS = 40


def main(options: argparse.Namespace) -> int:
    config = config_file(options.config)
    out = options.out or config.parent / "results"
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's polite kill
    with _progress_bar(sys.stderr.isatty() and not options.quiet) as progress:
        results = job.run(
            config,
            out=out,
            jobs=options.jobs,
            cache=not options.no_cache,
            client=options.scheduler,
            progress=progress,
        )
    if not options.quiet:
        _summarise(results)
        print(f"\nResults are in {out}", flush=True)
    tell_notes(results, quiet=options.quiet)
    for line in results.exceeded:
        tell("allowable", line)
    return EXCEEDED if results.exceeded else status_of_warnings(results, options.strict)


def _summarise(results: Results) -> None:
    dlcs = [item["dlc"] for item in results.inputs if "dlc" in item]
    if dlcs:
        counts = ", ".join(f"{dlcs.count(dlc)} of DLC {dlc}" for dlc in dict.fromkeys(dlcs))
        print(f"{len(dlcs)} runs ({counts}); {len(dlcs) - results.cached} read, {results.cached} from the cache")
    if loads := results.design_loads.to_dict("records"):
        print("\nDesign loads, over all DLCs")
        numbers = ["characteristic", "lower", "upper", "design", "simulated"]
        filled = [name for name in numbers if not all(math.isnan(row[name]) for row in loads)]
        columns = [*(["component"] if any(row["component"] for row in loads) else []), "channel", "unit", "side"]
        columns += [*filled, "basis"]
        print_table(columns, ([row[name] for name in columns] for row in loads[:_MOST_ROWS]))
        if len(loads) > _MOST_ROWS:
            print(f"and {len(loads) - _MOST_ROWS} more rows in design_loads.csv")
        if "simulated" in filled:
            print("Beside a doubtful fit, simulated is the most severe design load that needs no extrapolation.")
    for step, result in results.items():
        if result.summary:
            print(f"\n{step}", *result.summary, sep="\n")


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Progress | None]:
    if not shown:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bar

    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # Without a refresh thread, workers can still be forked.
    with Bar(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task: Any = bar.add_task("Reading", total=None)

        def advance(done: int, total: int) -> None:
            stage = "Reading" if done < total else "Computing and writing"
            bar.update(
                task,
                completed=done,
                total=total,
                description=stage,
                refresh=done % (total // 500 + 1) == 0 or done == total,
            )

        yield advance
