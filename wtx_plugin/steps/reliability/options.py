"""The `[reliability]` table."""

from typing import Annotated, Literal

from pydantic import Field

from wtx_plugin.config.options import Dlc, Options, Period, Side, lower
from wtx_plugin.core.site.turbulence import Preset

Formula = str | float


class Strength(Options):
    """The material's strength, in the channel's unit over the section modulus: kPa for kN-m and m^3."""

    mean: float = Field(gt=0, description="Mean strength.")
    cov: float = Field(gt=0, le=0.5, description="Coefficient of variation.")
    distribution: Annotated[Literal["normal", "lognormal", "weibull"], lower] = Field(
        default="normal", description="The family of that distribution."
    )


class GivenMoments(Options):
    """The load process as expressions in the mean wind speed `U`.

    The mean and std may also use the standard deviation of the wind, `sigma`.
    """

    mean: Formula = Field(description="Mean of the load.")
    std: Formula = Field(description="Standard deviation of the load.")
    skewness: Formula = Field(default=0.0, description="Skewness of the load.")
    kurtosis: Formula = Field(default=3.0, description="Kurtosis of the load.")
    crossings: Formula = Field(description="Up-crossings of its mean in ten minutes: regularity times local maxima.")
    unit: str = Field(default="-", description="The unit of the load, as a label.")


class WeibullTurbulence(Options):
    """F(sigma) = 1 - exp(-exp(b0) sigma^b1), Larsen's eq. 3.3, with expressions in `U`."""

    b0: Formula = Field(description="Logarithm of the factor.")
    b1: Formula = Field(description="The exponent.")


class Calibration(Options):
    """The section and the partial factors that meet a target."""

    target_index: float = Field(gt=0, description="Reliability index over the design life.")
    analysis: Annotated[Literal["conventional", "nested", "direct"], lower] | None = Field(
        default=None,
        description="The one that must reach that index. Default: `nested`, or `direct` if the two disagree.",
    )
    load_quantile: float = Field(
        default=0.98,
        gt=0,
        lt=1,
        description="The quantile of the year's largest load that is its characteristic value.",
    )
    characteristic_load: float | None = Field(
        default=None, gt=0, description="A characteristic load to use in place of that quantile."
    )
    strength_quantile: float = Field(
        default=0.02, gt=0, lt=1, description="The quantile of the strength that is its characteristic value."
    )


class ReliabilityOptions(Options):
    """Failure of one section under one load in normal operation."""

    channel: str = Field(description="The load; with given `moments`, only a label.")
    side: Side = Field(default="max", description="Which extreme loads the section. A minimum is taken negated.")
    section_modulus: float = Field(gt=0, description="Load per unit of stress.")
    strength: Strength = Field(description="The distribution of the material's strength.")
    life: Period = Field(default="20y", description="The design life.")
    load_model: Annotated[Literal["extrapolation", "moments"], lower] | None = Field(
        default=None, description="Default: `moments` if they are given, else the `extrapolation` step's fit."
    )
    moments: GivenMoments | None = Field(
        default=None, description="The moments of the load, as expressions. Without them they are fitted to the runs."
    )
    turbulence: Annotated[Preset | Literal["fitted"], lower] | None = Field(
        default=None,
        description="For the moment model; `fitted` is the `turbulence` step's. Default: as in the runs.",
    )
    turbulence_weibull: WeibullTurbulence | None = Field(
        default=None,
        description="A Weibull distribution of the wind's standard deviation, to use instead of `turbulence`.",
    )
    min_wind: float | None = Field(
        default=None, ge=0, description="Lowest speed at which the moment model holds. Default: cut-in."
    )
    dlc: Dlc = Field(default="1.1", description="The load case whose runs are fitted.")
    calibration: Calibration | None = Field(
        default=None,
        description="Finds the section and the partial factors for a target. It adds `reliability_calibration.csv`.",
    )
