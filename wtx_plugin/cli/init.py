"""`wtx init`."""

import argparse
import glob
import json
import math
import os
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from wtx_plugin.base.errors import ReadError, WtxError, first_few
from wtx_plugin.campaign.catalog import Catalog, Header
from wtx_plugin.campaign.conditions import ConditionFinder
from wtx_plugin.campaign.files import Input, is_module_file
from wtx_plugin.cli.output import tell
from wtx_plugin.config.model import Case
from wtx_plugin.config.options import normal_dlc
from wtx_plugin.core import iec
from wtx_plugin.io import names, units
from wtx_plugin.pipeline.opening import open_source
from wtx_plugin.pipeline.plugins import Registry

_DLC = re.compile(r"dlc[ _-]?(\d)[._p]?(\d)(?!\d)", re.IGNORECASE)
_UNNAMED = "other"
_MAIN_LOADS = ("OoPDefl1", "B1TipTDxr", "YawBrMyp", "TwrBsMyt", "TwrBsMxt")


@dataclass
class _Folder:
    """What was found: files by DLC, the channels that all of them have, and what is wrong."""

    path: Path
    files: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    header: Header | None = None
    unreadable: list[str] = field(default_factory=list)
    windless: set[str] = field(default_factory=set)


def main(options: argparse.Namespace) -> int:
    config = options.folder / "wtx.toml"
    if not options.folder.is_dir():
        raise WtxError(f"{options.folder} is not a folder")
    if os.path.lexists(config):
        raise WtxError(f"{config} exists and is left as it is; remove it to start again")
    found = _look(options.folder)
    guessed = list(found.files) == [_UNNAMED]
    if guessed:
        found.files, found.windless = {"1.1": found.files[_UNNAMED]}, {"1.1"} if found.windless else set()
    with open(config, "x", encoding="utf-8", errors="replace") as file:
        file.write(_text(found, guessed))
    counts = ", ".join(f"{len(files)} file(s) of DLC {dlc}" for dlc, files in sorted(found.files.items()))
    print(f"Wrote {config} for {counts}.\nCheck its [site], which the outputs cannot tell. Then: wtx run {config}")
    if guessed:
        tell("note", "no name or case matrix gives a DLC, so the files are taken as DLC 1.1")
    if found.unreadable:
        tell("warning", f"the config leaves out files that cannot be read: {first_few(found.unreadable)}")
    return 0


def _look(folder: Path) -> _Folder:
    found, registry, finder = _Folder(folder), Registry(), ConditionFinder(folder)
    case = Case(dlc=_UNNAMED)
    for match in sorted(glob.glob("**/*.[oO][uU][tT]*", root_dir=folder, recursive=True)):
        name, path = match.replace(os.sep, "/"), folder / match
        if path.suffix.casefold() not in (".out", ".outb") or is_module_file(name) or not path.is_file():
            continue
        item = Input(name, 0, path)
        named = [*_DLC.finditer(f"{folder.resolve().name}/{name}")]
        dlc = normal_dlc(
            finder.settings(item, case).get("dlc") or (f"{named[-1][1]}.{named[-1][2]}" if named else _UNNAMED)
        )
        try:
            with open_source(path, registry) as source:
                header = [pair for pair in zip(source.names, source.units, strict=True) if pair[1] != units.INVALID]
        except ReadError as error:
            found.unreadable.append(f"{name} ({error})")
            continue
        found.files[dlc].append(name)
        keys = {names.key(channel) for channel, _ in header}
        found.header = [
            pair for pair in (header if found.header is None else found.header) if names.key(pair[0]) in keys
        ]
        if keys.isdisjoint(map(names.key, names.WIND)) and math.isnan(finder.of(item, case).wind_speed):
            found.windless.add(dlc)
    if not found.files:
        raise WtxError(f"{folder} holds no readable .outb or .out file" + "".join(f"\n  {x}" for x in found.unreadable))
    if not found.header:
        raise WtxError(f"the outputs in {folder} have no channel in common; run wtx init on a subfolder")
    return found


def _globs(found: _Folder, files: list[str]) -> list[str]:
    """Patterns that match these files and no other DLC's; failing that, the files themselves."""
    others = {name for group in found.files.values() for name in group} - set(files)
    patterns = []
    for suffix in sorted({Path(name).suffix.casefold() for name in files}):
        own = [name for name in files if name.casefold().endswith(suffix)]
        parent = posixpath.commonpath([posixpath.dirname(name) for name in own])
        deep = any("/" in name[len(parent) + bool(parent) :] for name in own)
        start = glob.escape(f"{parent}/" if parent else "") + "**/" * deep
        label = _DLC.search(own[0].rpartition("/")[2])
        for pattern in [f"{start}*{suffix}", *([f"{start}*{label[0]}*{suffix}"] if label else [])]:
            matched = {m.replace(os.sep, "/") for m in glob.glob(pattern, root_dir=found.path, recursive=True)}
            if matched.isdisjoint(others) and (pattern == f"{start}*{suffix}" or matched >= set(own)):
                patterns.append(pattern)
                break
        else:
            patterns += own
    return patterns


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _text(found: _Folder, guessed: bool) -> str:
    catalog = Catalog({"": found.header or []})

    def present(channels: Iterable[str]) -> list[str]:
        return [name for channel in channels if (name := catalog.find(channel))]

    pair = next((present(pair) for pair in names.FLAP_AND_EDGE if len(present(pair)) == 2), [])
    channels = [*(pair or present(pair[0] for pair in names.FLAP_AND_EDGE)), *present(_MAIN_LOADS)]
    channels = channels or list(dict.fromkeys(name for name, _ in found.header or []))[:12]
    sections = {section: max(map(present, choices), key=len) for section, choices in names.SECTIONS.items()}
    ultimate = [dlc for dlc in sorted(found.files) if dlc in iec.RULES]
    extrapolate = "1.1" in found.files and "1.1" not in found.windless
    steps = ["statistics", *["extrapolation"] * extrapolate, *["contemporaneous"] * bool(ultimate)]

    lines = [
        "# Paths are relative to this file. `wtx steps` lists every step and option.",
        f"steps     = {_toml(steps)}  # also: contours, convergence, ...",
        f"channels  = {_toml(channels)}  # wildcards work; `wtx inspect FILE` lists them",
        "skip      = 0  # seconds of start-up transient to drop from each file",
        'bad_files = "leave_out"  # some files cannot be read; results.json names them'
        if found.unreadable
        else 'bad_files = "stop"  # or "leave_out", to go on without them',
        "",
        "# CHECK: the outputs do not tell the site. These values are only a start, and the loads depend on them.",
        "[site]",
        'class   = "IB"  # or mean_wind, or weibull_scale and weibull_shape, or wind_speeds and probabilities',
        "cut_in  = 3",
        "cut_out = 25",
    ]
    for dlc, files in sorted(found.files.items()):
        patterns = _globs(found, files)
        lines += ["", "[[case]]", f"dlc   = {_toml(dlc)}" + "  # CHECK: a guess" * guessed]
        lines.append(f"files = {_toml(patterns[0] if len(patterns) == 1 else patterns)}  # {len(files)} file(s)")
        if dlc not in iec.RULES:
            lines.append("# No IEC rule is known for it. To use it in the load tables, give it rule and load_factor.")
        if dlc in found.windless:
            lines.append("# No wind speed was found. Extrapolation needs wind_channel, wind_pattern or case_matrix.")
    if extrapolate:
        lines += [
            "",
            "[extrapolation]",
            'return_periods = ["50y"]',
            '# compare = ["gumbel", "acer"]  # other methods beside the default',
        ]
    if ultimate:
        lines += [
            "",
            "[contemporaneous]",
            'companions = "scale"  # or mean, signed_mean, simultaneous, all_extremes',
        ]
        lines += [f"dlcs = {_toml(ultimate)}"] * (len(ultimate) < len(found.files))
        listed = [f"{name} = {_toml(own)}" for name, own in sections.items() if len(own) > 1]
        lines += ["", "[contemporaneous.sections]", *listed] if listed else []
    if extrapolate and pair:
        lines += ["", "[contours]  # runs once it is in steps", f"pairs = {_toml([pair])}  # flapwise first"]
    return "\n".join(lines) + "\n"
