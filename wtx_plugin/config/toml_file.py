"""Read a config file."""

import re
import tomllib
from pathlib import Path
from typing import Any

from wtx_plugin.base.errors import ConfigError
from wtx_plugin.io.encoding import decode

MAX_CONFIG_BYTES = 16 << 20


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a config file, in whatever encoding an editor saved it."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_CONFIG_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"it cannot be read: {error.strerror}. `wtx init FOLDER` writes a config.") from None
    if len(data) > MAX_CONFIG_BYTES:
        raise ConfigError(f"it is larger than the {MAX_CONFIG_BYTES >> 20} MB that a config may be")
    text = decode(data)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ConfigError("its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise ConfigError(f"it is not valid TOML: {error}{_toml_hint(text, str(error))}") from None


def _toml_hint(text: str, message: str) -> str:
    where = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(where[1]) - 1] if where else ""
    if "\\" in line:
        return ". In double quotes a backslash starts an escape: use forward slashes or single quotes."
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return ". Replace the curly quotes with straight ones."
    if "\u00a0" in line:
        return ". Replace the non-breaking space with an ordinary one."
    if re.search(r"=\s*-?\d+,\d", line):
        return ". Write decimals with a point."
    return ""
