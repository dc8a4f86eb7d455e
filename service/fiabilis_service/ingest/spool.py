"""A sequence too long for memory."""

import pickle
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Generic, TypeVar

BATCH = 2000
# A batch of heavy items ends sooner.
BATCH_BYTES = 2**24

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Keeps one batch in memory and the others in an unnamed file, which `files` closes."""

    def __init__(self, files: ExitStack) -> None:
        self._files = files
        self._file: IO[bytes] | None = None
        self._written = self._written_items = self._bytes = 0
        self._last: list[Item] = []

    def __len__(self) -> int:
        return self._written_items + len(self._last)

    def append(self, item: Item, size: int = 0) -> None:
        """`size` is about the bytes that it takes, for items that have no small bound."""
        self._last.append(item)
        self._bytes += size
        if len(self._last) == BATCH or self._bytes > BATCH_BYTES:
            self._write()

    def set_down(self) -> None:
        """Frees a heavy last batch, as hundreds of spools may wait together."""
        if self._bytes > BATCH_BYTES // 64:
            self._write()

    def _write(self) -> None:
        if self._file is None:
            self._file = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        pickle.dump(self._last, self._file, pickle.HIGHEST_PROTOCOL)
        self._written += 1
        self._written_items += len(self._last)
        self._last, self._bytes = [], 0

    def batches(self) -> Iterator[list[Item]]:
        """To be called after the last `append`."""
        if self._file is not None:
            self._file.seek(0)
            for _ in range(self._written):
                yield pickle.load(self._file)
        if self._last:
            yield self._last
