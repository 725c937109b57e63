"""The part of a load that repeats with the rotor's azimuth."""

import numpy as np

from wtx_plugin.base.arrays import Array


def harmonics(azimuth: Array, order: int) -> Array:
    """Columns 1, cos, sin, cos 2, sin 2, ... of the azimuth, in radians."""
    waves = [wave(k * azimuth) for k in range(1, order + 1) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones_like(azimuth), *waves])


def fit_harmonics(azimuth: Array, values: Array, order: int) -> Array:
    """Least-squares coefficients of `harmonics`; only the mean if the azimuths do not go round."""
    basis = harmonics(azimuth, order)
    normal = np.einsum("ij,ik->jk", basis, basis) / len(azimuth)
    if np.linalg.eigvalsh(normal)[0] < 0.01:
        return np.append(values.mean(), np.zeros(2 * order))
    return np.linalg.solve(normal, np.einsum("ij,i->j", basis, values) / len(azimuth))


def integrate_speed(time: Array, rpm: Array) -> Array:
    """The azimuth, from an unknown start, that a rotor speed implies."""
    turns = np.cumsum((rpm[1:] + rpm[:-1]) * np.diff(time)) / 120
    return np.asarray(2 * np.pi * np.append(0, turns))


def aligned(azimuth: Array, values: Array) -> Array:
    """The azimuth, shifted so that the load's once-per-revolution part peaks at zero."""
    _, cosine, sine = fit_harmonics(azimuth, values, 1)
    return np.asarray(azimuth - np.arctan2(sine, cosine))
