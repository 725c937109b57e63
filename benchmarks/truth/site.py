"""The campaign that every shape is simulated as: class I winds and the IEC's seed counts."""

import numpy as np

SPEEDS = np.arange(4.0, 25.0, 2.0)
SEEDS = np.where(SPEEDS < 10, 6, 15)
WEIGHTS = np.exp(-np.pi * ((SPEEDS - 1) / 20) ** 2) - np.exp(-np.pi * ((SPEEDS + 1) / 20) ** 2)
DURATION = 600.0
TARGET = 1 / (50 * 365 * 144)
