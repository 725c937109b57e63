"""Open a run with the reader that accepts it."""

from pathlib import Path

from wtx_plugin.base.errors import ReadError
from wtx_plugin.campaign.files import Input
from wtx_plugin.io.series import modules
from wtx_plugin.io.series.source import Source
from wtx_plugin.pipeline.plugins.loading import find_plugins
from wtx_plugin.pipeline.plugins.registry import Registry


def open_source(path: Path, registry: Registry) -> Source:
    """Open a file with the first reader that accepts it."""
    for name, reader in registry.readers.items():
        with registry.blame(registry.owners["reader", name], f"in reader {name!r} on {path.name}"):
            if reader.accepts(path):
                try:
                    return reader.open(path)
                except OSError as error:
                    raise ReadError(f"it cannot be read: {error.strerror or error}") from error
    raise ReadError(f"no reader accepts it; the readers are {', '.join(registry.readers)}")


def open_input(item: Input, registry: Registry) -> Source:
    """Open a run, in memory or on disk."""
    source = item.open() if item.open else open_source(item.path or Path(item.name), registry)
    return item.column_map.applied_to(source) if item.column_map else source


def open_lone_file(path: Path) -> Source:
    """Open a file that belongs to no config, with the readers of the installed plugins."""
    if not path.is_file():
        raise ReadError("there is no such file")
    return open_source(path, Registry(find_plugins([], path.parent)))


def with_module_files(run: Source, item: Input, registry: Registry) -> Source:
    """An open run with the channels that its module files add."""
    files = [path for path in item.parts if modules.is_module_file(path.name)]
    return modules.with_modules(run, files, lambda path: open_source(path, registry)) if files else run
