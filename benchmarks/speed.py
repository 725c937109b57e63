"""wtx beside pCrunch, a welib loop and a bare read, as whole processes: `python -m benchmarks.speed FOLDER`.

FOLDER gets about 6 GB of generated files. Prints the Markdown tables of docs/speed.md. Linux or macOS.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks import generate

ROOT = Path(__file__).parent.parent
WTX = [sys.executable, "-m", "wtx_plugin"]
CORES = str(os.cpu_count())


def measure(command: list[str], repeats: int) -> tuple[float, float]:
    """Median seconds, and the peak resident memory of the largest process in MB."""
    seconds, memory = [], 0
    for _ in range(repeats):
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds.append(time.perf_counter() - began)
        memory = max(memory, usage.ru_maxrss)
        if status:
            raise SystemExit(f"failed: {' '.join(command)}")
    return statistics.median(seconds), memory / (2**20 if sys.platform == "darwin" else 2**10)


def wtx_run(
    folder: Path, steps: list[str], channels: list[str], case: str, *, cache: bool = False, more: str = ""
) -> list[str]:
    """The command for a config that is written here."""
    config = folder / "wtx.toml"
    config.write_text(f'steps = {steps}\nchannels = {channels}\n{more}\nsite.class = "IB"\n[[case]]\n{case}\n')
    return [*WTX, "run", str(config), "--jobs", CORES, *([] if cache else ["--no-cache"])]


def peer(name: str, pattern: Path, channels: int) -> list[str]:
    return [sys.executable, "-m", "benchmarks.peers", name, str(pattern), str(channels), CORES]


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def against_peers(folder: Path, repeats: int) -> None:
    generate.campaign(folder / "binary", 1000, ".outb")
    generate.campaign(folder / "text", 100, ".out")
    row(
        "Job", "wtx, s", "CSV only, s", "pCrunch, s", "pCrunch cut, s", "welib loop, s", "Bare read, s", "pCrunch / wtx"
    )
    row(*["---"] * 8)
    for title, files, count in (
        ("1,000 .outb, 12 channels", "binary/*.outb", 12),
        ("1,000 .outb, 112 channels", "binary/*.outb", 112),
        ("100 .out, 12 channels", "text/*.out", 12),
        ("100 .out, 112 channels", "text/*.out", 112),
    ):
        job = (folder, ["statistics", "contemporaneous"], generate.NAMES[:count], f'dlc = "1.3"\nfiles = "{files}"')
        ours = measure(wtx_run(*job), repeats)[0]
        lean = measure(wtx_run(*job, more='writers = ["csv"]'), repeats)[0]
        theirs = [
            measure(peer(name, folder / files, count), min(repeats, 3))[0]
            for name in ("pcrunch", "pcrunch-cut", "welib", "bytes")
        ]
        row(title, ours, lean, *theirs, f"{theirs[0] / ours:.1f} ({theirs[1] / ours:.1f} cut)")


def text_reader(folder: Path) -> None:
    """The readers alone, in this process."""
    import pCrunch

    from wtx_plugin.io.series.out import open_out

    files = sorted((folder / "text").glob("*.out"))[:20]
    print()
    row("Text reader, ms a file", "wtx", "pCrunch `read`", "pCrunch `OpenFASTAscii`")
    row(*["---"] * 4)
    theirs = []
    for read in (pCrunch.read, pCrunch.OpenFASTAscii):
        began = time.perf_counter()
        for file in files:
            read(str(file))
        theirs.append(f"{1000 * (time.perf_counter() - began) / len(files):.0f}")
    for count in (12, 112):
        began = time.perf_counter()
        for file in files:
            with open_out(file) as source:
                samples = source.read(range(count))
                for index in range(count):
                    samples.column(index)
        row(f"{count} channels", f"{1000 * (time.perf_counter() - began) / len(files):.0f}", *theirs)


def at_scale(folder: Path, repeats: int, shared: Path | None) -> None:
    generate.campaign(folder / "many", 10_000, ".outb", channels=14)
    generate.huge_file(folder / "huge_ws12.outb")
    generate.maxima_table(folder / "maxima.csv", 5_000_000)
    print()
    row("Job", "Seconds", "Largest process, MB")
    row(*["---"] * 3)

    def report(title: str, command: list[str], times: int = 1) -> None:
        seconds, memory = measure(command, times)
        row(title, seconds, f"{memory:.0f}")

    row("`wtx --help`", measure([*WTX, "--help"], repeats)[0], "")  # its memory is below this process's own
    example = [*WTX, "run", "fixtures/nrel5mw/wtx.toml", "--no-cache", "--out", str(folder / "example")]
    report("The README example", example, repeats)
    main_job, twelve = ["statistics", "extrapolation", "contemporaneous"], generate.NAMES[:12]
    for title, pattern in (("1,000", "*0.outb"), ("10,000", "*.outb")):
        case = f'dlc = "1.1"\nfiles = "many/{pattern}"'
        report(f"{title} files, 12 channels, three main steps", wtx_run(folder, main_job, twelve, case))
    shutil.rmtree(folder / ".wtx-cache", ignore_errors=True)
    for title in ("the same, filling the cache", "the same, from the cache"):
        report(title, wtx_run(folder, main_job, twelve, case, cache=True))
    for count in (12, 112):
        huge = wtx_run(folder, ["statistics"], generate.NAMES[:count], 'dlc = "1.1"\nfiles = "huge_ws12.outb"')
        report(f"One 2 GB file, statistics of {count} channels", huge)
    table = 'dlc = "1.1"\nmaxima = "maxima.csv"\nwind_channel = "wind"'
    report("5 million maxima, default method", wtx_run(folder, ["extrapolation"], ["load"], table))
    if shared:
        case = f'dlc = "1.1"\nfiles = "{shared.resolve()}/*.outb"'
        loads = ["RootF?b1", "RootM?b1", "TwrBs??t", "OoPDefl1", "YawBrMyp"]
        report("138 real runs, default method, 12 channels", wtx_run(folder, ["extrapolation"], loads, case), repeats)
        report("138 real runs, contours of one pair", wtx_run(folder, ["contours"], loads, case), repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--real", type=Path, help="a folder with the whole NREL 5 MW DLC 1.1 campaign")
    parser.add_argument("--only", choices=["peers", "scale"])
    options = parser.parse_args()
    folder = options.folder.resolve()
    if options.only != "scale":
        against_peers(folder, options.repeats)
        # In a process of its own: memory that this one holds would count towards its children's peaks.
        subprocess.run(
            [sys.executable, "-c", f"from benchmarks.speed import *; text_reader(Path({str(folder)!r}))"], check=True
        )
    if options.only != "peers":
        at_scale(folder, options.repeats, options.real)


if __name__ == "__main__":
    main()
