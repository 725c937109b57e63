"""WEIS case matrices, in YAML or text, per batch or combined."""

import re
from pathlib import Path
from typing import Any

from wtx_plugin.base.errors import ReadError
from wtx_plugin.io.encoding import decode

Matrix = dict[str, dict[str, str]]
"""Settings by case name. A setting's key is its variable in lower case, without the module."""


def find_matrices(folder: Path) -> list[Path]:
    """The case matrices in `folder`; of a text and a YAML twin, the YAML."""
    found = {path.stem: path for suffix in ("txt", "yaml") for path in sorted(folder.glob(f"case_matrix*.{suffix}"))}
    return [found[stem] for stem in sorted(found)]


def read_matrix(path: Path) -> Matrix:
    """Read a matrix. Rows of a text matrix without names are keyed `#` and their case number."""
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise ReadError(f"it cannot be read: {error.strerror}") from error
    columns = _text_columns(text) if path.suffix.casefold() == ".txt" else _yaml_columns(text)
    cases = columns.get("case_name") or [f"#{number}" for number in columns.get("case_id", [])]
    if not cases:
        raise ReadError("it is not a WEIS case matrix: it has no Case_Name or Case_ID")
    full = {key: values for key, values in columns.items() if len(values) == len(cases)}
    return {case: {key: values[i] for key, values in full.items()} for i, case in enumerate(cases)}


def settings_of(file: Path, matrix: Matrix, matrix_path: Path) -> dict[str, str]:
    """The row for an output file. WEIS puts the batch's name before the case's name."""
    batch = matrix_path.stem.removeprefix("case_matrix").lstrip("_")
    for name in (file.stem, file.stem.removeprefix(f"{batch}_")):
        if name in matrix:
            return matrix[name]
    number = re.search(r"(\d+)$", file.stem)
    return matrix.get(f"#{int(number[1])}", {}) if number and file.stem.startswith(batch) else {}


def _yaml_columns(text: str) -> dict[str, list[str]]:
    """Walks the node tree, because the keys are lists and nothing should be constructed from tags."""
    import yaml

    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise ReadError(f"it is not valid YAML: {error}") from error

    def scalar(node: Any) -> str:
        return node.value if isinstance(node, yaml.ScalarNode) else ""

    columns = {}
    for key, value in root.value if isinstance(root, yaml.MappingNode) else []:
        name = scalar(key.value[-1] if isinstance(key, yaml.SequenceNode) and key.value else key)
        if isinstance(value, yaml.MappingNode):
            columns[name.casefold()] = [scalar(item) for _, item in value.value]
            columns.setdefault("case_name", [scalar(case) for case, _ in value.value])
        elif isinstance(value, yaml.SequenceNode):
            columns[name.casefold()] = [scalar(item) for item in value.value]
    return columns


def _text_columns(text: str) -> dict[str, list[str]]:
    rows = [re.findall(r"[(\[][^()\[\]]*[)\]]|\S+", line) for line in text.split("\n") if line.strip()]
    if len(rows) < 2:
        return {}
    head, *body = rows
    if head[0].casefold() == "case_id":  # modules on the first line, their variables on the second
        variables = body.pop(0)
        head = [*head[: len(head) - len(variables)], *variables]
    if any(len(row) != len(head) for row in body):
        raise ReadError("its rows do not line up with its header; use the YAML matrix instead")
    keys = [name.strip("()").split(",")[-1].strip().casefold() for name in head]
    return {key: [row[i] for row in body] for i, key in enumerate(keys)}
