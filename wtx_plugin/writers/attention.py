"""What needs attention: the warnings, folded by their kind, worst first, each with what to do."""

import re
from dataclasses import dataclass

from wtx_plugin.interface.results import Results

_KINDS = (
    # A pattern of the messages, a title, and what to do. First come those that can hide a higher load.
    ("not plausible|cannot be extrapolated|not extrapolated|no load at", "A load could not be extrapolated",
     "Use the default method, or add seeds. Until then DLC 1.1 gives no 50-year value for it."),
    ("does not last its life", "A part fails in fatigue", "Check its S-N curve and units, then change the design."),
    ("bad input|left no output|not used, since|were aborted|was stopped", "Runs are missing or cut short",
     "Simulate them again. A run that fails is often a heavily loaded one."),
    (r"run(\(s\)|s) but is|lacks .* design loads|only tables of maxima|takes from it", "Runs are in no load table",
     "Add the DLC to the tables, or the channel to its files."),
    ("left out, so|gap in the wind|site.probabilities|site's table|no run covers", "Part of the time is not covered",
     "Simulate the missing wind speeds, or correct the site."),
    ("other units|far above or below|diverge|outliers drive|keeps one value|look identical", "Some runs are odd",
     "Look at their time series; runs.csv names them. Mend or remove those that are not real."),
    ("start-up transient", "Start-up transients may set extremes",
     "Set skip to the seconds that the runs need to settle."),
    ("mixes time steps|mixes durations|miss the slower gusts", "The runs differ in length or time step",
     "Write all runs of a DLC alike, and for ten minutes or more."),
    ("fields = |kept apart|pool the runs|group_by|cannot be fitted apart", "The grouping was assumed",
     "Run wtx check, and settle each field in its case's fields."),
    ("wind_pattern|stated wind speed", "Wind speeds were assumed", "Check runs.csv, and give the case a wind_pattern."),
    ("undeflected clearance", "The undeflected clearance was assumed", "Set turbine.undeflected_clearance."),
    ("blades differ", "The blades differ", "Check the pitch and mass of each blade, unless the difference is meant."),
    ("methods disagree|its author asks", "The chosen method is in doubt",
     "Set the default method beside it with compare."),
    ("too few seeds|single seed", "There are too few seeds",
     "Add seeds; coverage.csv and extrapolation_seeds.csv say where."),
    ("interval is wider|no interval|whose runs reach only|poor fit|not independent|bounded below",
     "An extrapolation is uncertain", "Look at its exceedance figure, and add the seeds in extrapolation_seeds.csv."),
    ("contour", "A contour is in doubt", "Size on the directional contour."),
    ("since the results were computed|read again", "A time series could not be shown", "Run the job again."),
)  # fmt: skip
_OTHER = "Check the cause that the message names."


@dataclass(frozen=True)
class Item:
    """`fails` marks a limit that is not met."""

    title: str
    advice: str
    messages: list[str]
    fails: bool = False


def attention(results: Results) -> list[Item]:
    """Warnings of no known kind, such as a plugin's, are folded by their source and by their wording."""
    found: dict[tuple[int, str], Item] = {}
    for note in (note for note in results.notes if note.level == "warning"):
        rank = next((i for i, kind in enumerate(_KINDS) if re.search(kind[0], note.message)), len(_KINDS))
        if rank < len(_KINDS):
            item = found.setdefault((rank, ""), Item(*_KINDS[rank][1:], []))
        else:
            wording = re.sub(r"[\d.,]+", "", note.message.rpartition(": ")[2])
            item = found.setdefault((rank, note.source + wording), Item(f"A warning from {note.source}", _OTHER, []))
        if note.message not in item.messages:
            item.messages.append(note.message)
    failed = Item("A limit is not met", "Change the design, or the limit if it is wrong.", list(results.exceeded), True)
    return [*([failed] if results.exceeded else []), *(found[key] for key in sorted(found, key=lambda key: key[0]))]
