"""The constants of the default estimator. docs/default-method.md has the equations, and the same table."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Constants:
    """Slopes are natural logarithms here, so a size of 0.1 is about 10%. A trend is per unit of u."""

    # Step 1: measure
    top_events: float = 4.0
    """Independent events in the highest layer. With fewer, its slope is mostly noise."""
    layer_ratio: float = 2.5
    """Each layer reaches down to this many times the crossings of the one above."""
    lowest_u: float = 1.0
    """Below this Gaussian level, crossings say little of the tail."""
    allows_for_clumps: bool = True
    allows_for_run_scatter: bool = True

    # Step 2: share
    sizes: tuple[float, ...] = (0.25, 0.07, 0.05, 0.04, 0.05)
    """Where the five parts of eq. 4 start: level, shared trend, local trend, bends in u, bends in load."""
    prior_weight: float = 0.06
    """Those sizes count as this share of one observation, so the campaign decides."""
    rounds: int = 3
    """Of eq. 5. More rounds let a part shrink to nothing by chance."""
    wind_range: float = 14.0
    """m/s. Bins this far apart have a correlation of 1/e, so that those above rated wind learn the ceiling."""
    trend_range: float = 8.0
    """The same for the local trend. It is shorter, so that a ceiling near rated wind does not flatten it at cut-out."""
    u_range: float = 3.0
    """A bend reaches across the measured levels, which span about this much."""
    load_range: float = 12.0
    """In slopes of the leading bin. It is wider than the data, so a bend in load lasts."""

    # Step 3: continue
    assumed_trend: float = 0.025
    """What is taken without evidence. Zero is a Gaussian tail, and about 0.25 an exponential one."""
    trend_gain: float = 1.35
    """Smoothing credits some of a real trend to the bends. This gives it back."""
    steepest_trend: float = 0.4
    """That of the cube of a Gaussian process at u = 5."""
    irregular: float = 0.27
    """Bends of this size halve the steepest trend: a rise among bends is a step between two regimes, and ends."""
    credible: float = 0.002
    """A bin's curve must expect its own largest load this many times in its runs."""

    # Step 5: the interval
    widest_change: float = 1.5
    """Of a layer's slope in a resample. To first order, a layer whose maxima nearly tie would change without limit."""
    level_error: float = 0.095
    """The standard deviation of what the model leaves out, in the slope."""
    bend_error: float = 0.2
    """It grows by this share of the size of the bends: a load that has bent in the data may bend again beyond them."""
    trend_error: float = 0.06
    """The same in its trend beyond the data."""


FOR_SERIES = Constants()
FOR_MAXIMA = replace(
    FOR_SERIES,
    sizes=(0.5, 0.06, 0.03, 0.03, 0.5),
    prior_weight=1.5,
    wind_range=16.0,
    assumed_trend=0.085,
    trend_gain=1.0,
    irregular=math.inf,
    level_error=0.14,
    bend_error=0.0,
)
"""Fifteen maxima a bin hardly show the parts' sizes or a trend. So the starting sizes weigh more, with room for a
ceiling, and the trend starts a third of the way from a Gaussian to an exponential tail."""
