"""Design loads against the config's `[allowable]` table."""

import math

from wtx_plugin.base.errors import ConfigError, ReadError, prefixed
from wtx_plugin.campaign.catalog import Catalog
from wtx_plugin.config.model import Allowable, Config
from wtx_plugin.interface.results import Results
from wtx_plugin.io import names, units


def allowable_loads(config: Config, catalog: Catalog) -> dict[str, Allowable]:
    """The limits, by each channel's name and in its unit in the outputs."""
    with prefixed(ConfigError, "allowable"):
        return {
            name: _in_unit(limit, name, catalog.unit(name))
            for given, limit in config.allowable.items()
            for name in catalog.select([given])
        }


def _in_unit(limit: Allowable, channel: str, unit: str) -> Allowable:
    try:
        factor = units.factor(units.tidy(limit.unit), unit) if limit.unit else 1.0
    except ReadError as error:
        raise ConfigError(f"{channel}: {error}") from None
    low, high = (None if bound is None else bound * factor for bound in (limit.min, limit.max))
    return Allowable(min=low, max=high, unit=unit)


def breaches(limits: dict[str, Allowable], results: Results) -> list[str]:
    """A sentence for each limit that is exceeded, or that no design load exists to check."""
    found = []
    loads = results.design_loads.to_dict("records") if limits else []
    for channel, limit in limits.items():
        for side, sign, bound in (("max", 1, limit.max), ("min", -1, limit.min)):
            if bound is None:
                continue
            rows = [
                row
                for row in loads
                if names.key(row["channel"]) == names.key(channel)
                and row["side"] == side
                and math.isfinite(row["design"])
            ]
            if not rows:
                found.append(f"{channel} {side}: no step gave a design load to check against {bound:g}")
                continue
            worst = max(rows, key=lambda row: sign * row["design"])
            if sign * worst["design"] > sign * bound:
                found.append(
                    f"{channel} {side}: the design load {worst['design']:.6g} {worst['unit']} "
                    f"({worst['basis']}) exceeds the allowable {bound:g} {limit.unit}"
                )
    return found
