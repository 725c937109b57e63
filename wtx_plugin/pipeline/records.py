"""Records as bytes: a JSON header and raw arrays, never pickle. Every record goes through this form,
whether it is fresh, cached or sent by a worker, so all three give the same results."""

import json
import math
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np

from wtx_plugin.campaign.model import Record

_MEMORY_BYTES = 64 << 20


def encode(record: Record) -> bytes:
    """Raises `TypeError` for a value that is not plain data."""
    if not isinstance(record, dict):
        raise TypeError(f"a record must be a dict, not {type(record).__name__}")
    plain, layout, raw = {}, [], []
    for key, value in record.items():
        is_list = isinstance(value, list | tuple) and len(value) > 0
        arrays = value if is_list else [value]
        if all(isinstance(array, np.ndarray) and array.dtype.kind in "biuf" for array in arrays):
            layout.append((key, is_list, [(array.dtype.str, array.shape) for array in arrays]))
            raw += [array.tobytes() for array in arrays]
        else:
            plain[key] = value
    head = _ENCODER.encode([plain, layout]).encode()
    return b"".join([len(head).to_bytes(4, "little"), head, *raw])


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"a record holds numeric arrays and what JSON can hold, not {type(value).__name__}")


_ENCODER = json.JSONEncoder(default=_plain)


def decode(data: bytes) -> Record:
    """The arrays are read-only views of `data`; copy a part of a large one to keep it."""
    place = 4 + int.from_bytes(data[:4], "little")
    record, layout = json.loads(data[4:place].decode())
    for key, is_list, forms in layout:
        arrays = []
        for dtype, shape in forms:
            arrays.append(np.frombuffer(data, dtype, math.prod(shape), place).reshape(shape))
            place += arrays[-1].nbytes
        record[key] = arrays if is_list else arrays[0]
    return dict(record)


class RecordStore:
    """Each step's record of each run. Beyond 64 MB they wait in a temporary file."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115 - see close()
        self._places: dict[tuple[str, int], tuple[int, int]] = {}

    def put(self, step: str, run: int, data: bytes) -> None:
        self._places[step, run] = (self._file.seek(0, 2), len(data))
        self._file.write(data)

    def get(self, step: str, run: int) -> Record:
        start, size = self._places[step, run]
        self._file.seek(start)
        return decode(self._file.read(size))

    def close(self) -> None:
        self._file.close()
