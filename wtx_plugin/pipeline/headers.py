"""Learn the channels of each DLC from a few of its files."""

from collections.abc import Mapping, Sequence

from wtx_plugin.base.errors import ConfigError, ReadError
from wtx_plugin.campaign.assemble import nothing_left
from wtx_plugin.campaign.catalog import Header
from wtx_plugin.campaign.files import Input, Inventory
from wtx_plugin.campaign.maxima import TableCase
from wtx_plugin.config.model import Config
from wtx_plugin.pipeline import records
from wtx_plugin.pipeline.cache import Cache
from wtx_plugin.pipeline.opening import open_input
from wtx_plugin.pipeline.plugins import Registry

_SAMPLE = 3


def sample_headers(
    config: Config, inventory: Inventory, tables: Mapping[int, TableCase], registry: Registry, cache: Cache
) -> dict[str, Header]:
    """The channels of the first few readable files of each case, by DLC."""
    headers: dict[str, dict[tuple[str, str], None]] = {case.dlc: {} for case in config.case}
    bad = dict(inventory.bad)
    for number, case in enumerate(config.case):
        if any(other.dlc == case.dlc and bool(other.maxima) != bool(case.maxima) for other in config.case):
            raise ConfigError(f"DLC {case.dlc} has both time series and tables of maxima; it can have only one")
        items = [item for item in inventory.inputs if item.case == number]
        found = tables[number].header if number in tables else _sample(items, registry, cache, bad)
        headers[case.dlc].update(dict.fromkeys(found))
    for dlc, header in headers.items():
        if not header:
            raise nothing_left(dlc, bad)
    return {dlc: list(header) for dlc, header in headers.items()}


def _sample(items: Sequence[Input], registry: Registry, cache: Cache, bad: dict[str, str]) -> Header:
    found: Header = []
    read = 0
    for item in items:
        try:
            found += _header(item, registry, cache)
        except ReadError as error:
            bad[item.name] = str(error)
            continue
        if (read := read + 1) == _SAMPLE:
            break
    return found


def _header(item: Input, registry: Registry, cache: Cache) -> Header:
    if (data := cache.get(item)) is None:
        with open_input(item, registry) as source:
            data = records.encode({"header": list(zip(source.names, source.units, strict=True))})
        cache.put(item, data)
    return [(name, unit) for name, unit in records.decode(data)["header"]]
