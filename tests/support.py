"""Paths, and writers of test files that share no code with the readers."""

import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtx_plugin

ROOT = Path(__file__).parent.parent
EXAMPLE, FORMATS, HOOKS = ROOT / "fixtures/nrel5mw", ROOT / "fixtures/formats", ROOT / "hooks"
SHARED = ROOT.parent / "shared/data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the full campaigns are not beside the checkout")
WTX = [sys.executable, "-m", "wtx_plugin"]
SPEEDS = range(4, 25, 2)
FIFTY_YEARS = 600 / (50 * 365 * 86400)


def rayleigh_share(low, high, mean=10):
    return np.exp(-np.pi / 4 * (low / mean) ** 2) - np.exp(-np.pi / 4 * (high / mean) ** 2)


def series(step=1.0, **channels):
    """A run as a DataFrame. A channel is its values, in kN-m, or a pair of unit and values."""
    pairs = {name: given if isinstance(given, tuple) else ("kN-m", given) for name, given in channels.items()}
    columns = {f"{name}_[{unit}]": np.asarray(values, float) for name, (unit, values) in pairs.items()}
    return pd.DataFrame({"Time_[s]": step * np.arange(len(next(iter(columns.values())))), **columns})


def spike(height, duration=600):
    """A run whose only load is one peak."""
    return series(duration / 4, M=[-1, -1, height, -1, -1])


def smooth_noise(rng, count=3001):
    """A Gaussian process of unit variance."""
    window = np.hanning(12)
    return np.convolve(rng.standard_normal(count + 11), window / np.linalg.norm(window), "valid")


def _labels(frame):
    return zip(*(column[:-1].split("_[") for column in frame.columns), strict=True)


def write_outb(path, frame, file_id=3, order="<"):
    names, units = _labels(frame)
    time, values = frame.to_numpy()[:, 0], frame.to_numpy()[:, 1:]
    width = 20 if file_id == 4 else 10
    head = struct.pack(order + "h", file_id) + (struct.pack(order + "h", width) if file_id == 4 else b"")
    clock = (131071 / time[-1], -65536) if file_id == 1 else (time[0], time[1] - time[0])
    head += struct.pack(order + "iidd", values.shape[1], len(time), *clock)
    if file_id == 3:
        data = values.astype(order + "f8")
    else:
        scale = (65535 / np.maximum(np.ptp(values, axis=0), 3.45e-4)).astype(order + "f4")
        offset = (-32768 - scale * values.min(axis=0)).astype(order + "f4")
        head += scale.tobytes() + offset.tobytes()
        data = np.round(np.nan_to_num(values * scale + offset)).clip(-32768, 32767).astype(order + "i2")
    head += struct.pack(order + "i", 4) + b"test"
    head += "".join(text[:width].ljust(width) for text in [*names, *(f"({unit})" for unit in units)]).encode()
    if file_id == 1:
        head += np.round(time * clock[0] + clock[1]).astype(order + "i4").tobytes()
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(head + data.tobytes())
    return Path(path)


def out_text(frame, separator="\t"):
    names, units = _labels(frame)
    rows = [names, [f"({unit})" for unit in units], *([f"{v:10.3E}" for v in row] for row in frame.to_numpy())]
    return "\nMade for a test\n\n" + "".join(separator.join(row) + "\n" for row in rows)


def read(path, *channels):
    """Time, the named channels, and the warnings, through the reader alone."""
    from wtx_plugin.pipeline.inputs.opening import open_source
    from wtx_plugin.pipeline.plugins.registry import Registry

    with open_source(Path(path), Registry()) as source:
        indices = [source.names.index(name) for name in channels]
        samples = source.read(indices)
        return samples.time, *(samples.column(index) for index in indices), samples.warnings


def statistics(files, channels="*", *, case=None, **config):
    """Results of the statistics step on files, or on runs in memory."""
    in_memory = isinstance(files, dict)
    listed = {} if in_memory else {"files": [str(file) for file in (files if isinstance(files, list) else [files])]}
    config = {
        "steps": ["statistics"],
        "channels": channels,
        "case": [{"dlc": "1.1", **listed, **(case or {})}],
        **config,
    }
    return wtx_plugin.run(config, data={"1.1": files} if in_memory else None, jobs=1)


def example_config(*steps, dlcs=("1.1",), folder=EXAMPLE, **config):
    cases = [{"dlc": dlc, "files": f"{folder}/dlc{dlc.replace('.', '')}/*.outb"} for dlc in dlcs]
    return {"steps": list(steps), "channels": ["RootMyb1"], "site": {"class": "IB"}, "case": cases, **config}


def small_campaign(folder, more="", steps='["statistics"]', seeds=3):
    """Nine short files and a config for them."""
    rng = np.random.default_rng(1)
    for seed in range(seeds):
        for speed in (10, 12, 14):
            write_outb(folder / f"ws{speed}_s{seed}.outb", series(0.2, M=100 + speed * smooth_noise(rng)))
    config = folder / "wtx.toml"
    config.write_text(
        f'steps = {steps}\nchannels = ["M"]\n{more}\nsite.class = "IB"\n[[case]]\ndlc = "1.1"\nfiles = "*.outb"\n'
    )
    return config


def wtx(*arguments, **options):
    """The command, in a process of its own."""
    return subprocess.run([*WTX, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)


def said(results, *words):
    """Whether one note or warning holds all these words."""
    return any(all(word in note.message for word in words) for note in results.notes)


def contents(folder):
    """The results files of a folder, without the lock and work files."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {
        str(p.relative_to(folder)): p.read_bytes() for p in files if not str(p.relative_to(folder)).startswith(".wtx")
    }
