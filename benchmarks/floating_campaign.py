"""A design basis of 605 runs with the 112 channels of a floating turbine, for the speed benchmark.

The channels are those that FAST writes for the NREL 5 MW turbine on a spar. Their values are noise with a plausible
size and spectrum, so only the time that they take means anything.
"""

import itertools
import re
from pathlib import Path

import numpy as np

from benchmarks.generate import ROWS, packed, smooth_noise

_BLADES = (1, 2, 3)
_KINDS = [
    # Names, unit, mean, standard deviation of the slow part, and amplitude once a revolution.
    ("WindVxi", "m/s", 0, 1.8, 0),
    ("WindVyi WindVzi Wave1Vxi Wave1Vyi Wave1Vzi", "m/s", 0, 1, 0),
    ("WaveElev PtfmSurge PtfmSway PtfmHeave", "m", 0, 1.5, 0),
    ("Wave1Axi Wave1Ayi Wave1Azi NcIMUTAxs NcIMUTAys NcIMUTAzs PtfmTAxt PtfmTAyt PtfmTAzt", "m/s^2", 0, 0.4, 0),
    ("GenPwr", "kW", 4000, 300, 0),
    ("GenTq HSSBrTq", "kN-m", 35, 3, 0),
    ("BldPitch{b} TwstDefl{b} NacYawErr PtfmRoll PtfmPitch PtfmYaw TTDspTwst Fair{b}Ang Anch{b}Ang", "deg", 5, 1, 0),
    ("Azimuth NacYaw", "deg", 0, 0, 0),
    ("RotSpeed GenSpeed", "rpm", 12, 0.5, 0),
    ("OoPDefl{b} IPDefl{b}", "m", 2, 0.5, 0.4),
    ("TwrClrnc{b}", "m", 60, 0.5, 35),
    ("TTDspFA TTDspSS", "m", 0.2, 0.08, 0),
    ("RootFxc{b} RootFyc{b} RootFzc{b} LSSGagFya LSSGagFza", "kN", 250, 35, 170),
    ("RootMxc{b} RootMyc{b} RootMzc{b} LSSGagMya LSSGagMza", "kN-m", 4000, 900, 2000),
    ("Spn1MLxb{b} Spn1MLyb{b} Spn1MLzb{b}", "kN-m", 4000, 900, 2000),
    ("RotThrust YawBrFxp YawBrFyp YawBrFzp TwrBsFxt TwrBsFyt TwrBsFzt", "kN", 400, 120, 0),
    ("RotTorq YawBrMxp YawBrMyp YawBrMzp", "kN-m", 2000, 900, 0),
    ("TwrBsMxt TwrBsMyt TwrBsMzt TwHt1MLxt TwHt1MLyt TwHt1MLzt", "kN-m", 30_000, 12_000, 0),
    ("Fair{b}Ten Anch{b}Ten", "kN", 1200, 60, 0),
    ("TipSpdRat RotCp RotCt RotCq", "-", 1, 0.1, 0),
]  # fmt: skip
CHANNELS = [
    (name.format(b=blade), *rest, blade)
    for names, *rest in _KINDS
    for name in names.split()
    for blade in (_BLADES if "{b}" in name else (1,))
]
_OPERATING = range(4, 25, 2)
_DLCS = {
    # Wind speeds, yaw errors and seeds.
    "1.1": (_OPERATING, [0], 15),
    "1.3": (_OPERATING, [-8, 0, 8], 6),
    "1.6": (_OPERATING, [0], 6),
    "2.1": ((10, 12, 14, 24), [0], 12),
    "5.1": ((10, 12, 14, 24), [0], 12),
    "6.1": ((50,), [-8, 0, 8], 8),
    "6.2": ((50,), range(-150, 181, 60), 6),
    "6.3": ((40,), [-20, 20], 10),
}


def write(folder: Path) -> None:
    """Files that exist are kept."""
    names, units, *columns = zip(*CHANNELS, strict=True)
    mean, slow, periodic, blade = np.array(columns, float)
    time, number = np.arange(ROWS) / 10, 0
    for dlc, (speeds, yaws, seeds) in _DLCS.items():
        for speed, yaw, seed in itertools.product(speeds, yaws, range(1, seeds + 1)):
            path = folder / f"dlc{re.sub('[.]', '', dlc)}" / f"ws{speed:02}_yaw{yaw:+04}_s{seed:02}.outb"
            rng, number = np.random.default_rng(number), number + 1
            if path.exists():
                continue
            azimuth = 2 * np.pi * (time / 5 + rng.random())
            noise = smooth_noise(rng, len(names)) + 0.08 * rng.standard_normal((ROWS, len(names)))
            values = mean + slow * (0.5 + min(speed, 25) / 24) * noise
            values += periodic * np.sin(azimuth[:, None] + 2 * np.pi / 3 * blade)
            values[:, names.index("WindVxi")] += speed - values[:, names.index("WindVxi")].mean()
            values[:, names.index("Azimuth")], values[:, names.index("NacYaw")] = np.degrees(azimuth) % 360, yaw
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(b"".join(packed(values, ROWS, names, [f"({unit})" for unit in units])))
