"""The same job with other tools: `python -m benchmarks.peers TOOL GLOB CHANNELS CORES`.

Each worker reads a file, keeps the channels, and returns their statistics and the rows at their extremes.
Nothing is written, which favours the peers.
"""

import glob
import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path


def with_pcrunch(count: int, file: str) -> object:
    """With the other channels cut away by hand, which is the fastest way to use it."""
    import pCrunch

    output = pCrunch.read(file)
    kept = pCrunch.AeroelasticOutput(output.data[:, : count + 1], output.channels[: count + 1])
    return kept.summary_stats(), [kept.extremes(kept.channels[1:], side) for side in ("max", "min")]


def with_pcrunch_whole(count: int, file: str) -> object:
    """As its documentation has it: extremes of the chosen channels, and statistics, which it takes of all."""
    import pCrunch

    output = pCrunch.read(file)
    return output.summary_stats(), [output.extremes(output.channels[1 : count + 1], side) for side in ("max", "min")]


def with_welib(count: int, file: str) -> object:
    from welib.weio.fast_output_file import FASTOutputFile

    table = FASTOutputFile(file).toDataFrame().iloc[:, : count + 1]
    return table.min(), table.max(), table.mean(), table.std(), table.loc[table.idxmax()], table.loc[table.idxmin()]


def only_bytes(count: int, file: str) -> object:
    return len(Path(file).read_bytes())


def lifetime_with_pcrunch(count: int, files: list[str], cores: int) -> object:
    """As its documentation has it, but with the files read in the workers. It takes statistics on the way."""
    import pCrunch

    crunch, speeds = pCrunch.Crunch(lean=True), [float(Path(file).name[2:4]) for file in files]
    with Pool(cores) as pool:
        for found in pool.imap(partial(_fatigue_of, count), files, 10):
            crunch.add_output_stats(*found)
    crunch.set_probability_turbine_class(speeds, 1)
    return crunch.compute_total_fatigue(lifetime=20)


def _fatigue_of(count: int, file: str) -> tuple[object, ...]:
    import pCrunch

    output = pCrunch.read(file)
    channels = {name: pCrunch.FatigueParams(slope=4) for name in output.channels[1 : count + 1]}
    return tuple(pCrunch.Crunch(fatigue_channels=channels).process_single(output))


def main(tool: str, pattern: str, channels: str, cores: str) -> None:
    files = sorted(glob.glob(pattern))
    if tool == "pcrunch-lifetime":
        lifetime_with_pcrunch(int(channels), files, int(cores))
        return
    work = {"pcrunch": with_pcrunch_whole, "pcrunch-cut": with_pcrunch, "welib": with_welib, "bytes": only_bytes}[tool]
    with Pool(int(cores)) as pool:
        for _ in pool.imap(partial(work, int(channels)), files, 10):
            pass


if __name__ == "__main__":
    main(*sys.argv[1:])
