"""Room for what may outgrow the memory: a nameless temporary file, once there is much of it."""

import contextlib
import pickle
import tempfile
import weakref
import zlib
from collections.abc import Iterator, Mapping
from typing import IO, TypeVar

from charlim.formats.text import file_error

_MOST_IN_MEMORY = 16_000_000
T = TypeVar("T")


def scratch_file() -> IO[bytes]:
    return tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY)


@contextlib.contextmanager
def writing_scratch() -> Iterator[None]:
    """Or the user would look for the fault where the output goes."""
    try:
        yield
    except OSError as error:
        raise file_error(error).within("the folder for temporary files (TMPDIR)") from None


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # a full disk has been reported by the write
        file.close()


class Shelf(Mapping[int, T]):
    """Large values by number. What is taken out is a copy."""

    def __init__(self) -> None:
        self._file, self._end = scratch_file(), 0
        self._places: dict[int, tuple[int, int]] = {}
        self._last: tuple[tuple[int, int], T] | None = None
        weakref.finalize(self, _discard, self._file)

    def __setitem__(self, key: int, value: T) -> None:
        data = zlib.compress(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), 1)
        with writing_scratch():
            self._file.seek(self._end)
            self._file.write(data)
            self._file.flush()
        self._places[key] = self._end, len(data)
        self._end += len(data)

    def repeat(self, key: int, earlier: int) -> None:
        """The same value under a second number, in no more room."""
        self._places[key] = self._places[earlier]

    def __getitem__(self, key: int) -> T:
        place = self._places[key]
        if self._last is None or self._last[0] != place:
            self._file.seek(place[0])
            self._last = place, pickle.loads(zlib.decompress(self._file.read(place[1])))
        return self._last[1]

    def __iter__(self) -> Iterator[int]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
