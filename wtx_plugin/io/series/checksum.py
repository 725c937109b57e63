"""The SHA-256 of a file, taken while it is read."""

import hashlib
import io
import os
from typing import Any

_BLOCK = 1 << 20


class ChecksummedFile(io.FileIO):
    """Every byte passes the hash once and in order, however the reader moves about."""

    def __init__(self, path: os.PathLike[str]) -> None:
        super().__init__(path)
        self._hash, self._hashed = hashlib.sha256(), 0

    def readinto(self, buffer: Any, /) -> int:
        start = self.tell()
        self._catch_up(start)
        count = super().readinto(buffer) or 0
        if start <= self._hashed < start + count:
            self._hash.update(memoryview(buffer).cast("B")[self._hashed - start : count])
            self._hashed = start + count
        return count

    def checksum(self) -> str:
        """Reads whatever the reader has left unread."""
        self._catch_up(os.fstat(self.fileno()).st_size)
        return self._hash.hexdigest()

    def _catch_up(self, stop: int) -> None:
        if self._hashed < stop:
            place = self.tell()
            self.seek(self._hashed)
            while self._hashed < stop and (block := self.read(min(_BLOCK, stop - self._hashed))):
                self._hash.update(block)
                self._hashed += len(block)
            self.seek(place)


def checksum_of(path: os.PathLike[str]) -> str:
    """For a file that another library reads."""
    with ChecksummedFile(path) as file:
        return file.checksum()
