"""A derived channel: the bending stress at the base of a tubular tower. Copy it and enter your section.

plugins  = ["hooks/tower_stress.py"]
channels = ["TwrBsStress"]
"""

import numpy as np
from numpy.typing import NDArray

from wtx_plugin import DerivedChannel, hookimpl

DIAMETER, WALL = 6.0, 0.027  # m, of the NREL 5 MW tower
MODULUS = np.pi * (DIAMETER**4 - (DIAMETER - 2 * WALL) ** 4) / (32 * DIAMETER)


def stress(side_to_side: NDArray[np.float64], fore_aft: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.hypot(side_to_side, fore_aft) / MODULUS


@hookimpl
def wtx_register_channels() -> list[DerivedChannel]:
    return [
        DerivedChannel("TwrBsStress", "MPa", ["TwrBsMxt", "TwrBsMyt"], stress, input_units=["MN-m", "MN-m"], least=0)
    ]
