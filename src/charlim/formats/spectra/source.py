"""A spectrum's file while it is being read."""

import struct
from datetime import tzinfo
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from charlim import bounds
from charlim.errors import CharlimError, Place
from charlim.formats.text import decode_text
from charlim.notices import of_spectra
from charlim.notices.record import Code, Notice

MOST_COUNTS = 1e15  # a float holds whole numbers exactly up to nine times this
_TELLING_COUNTS = 8  # so many are all multiples of 256 by chance once in 2e19 spectra


class Source:
    def __init__(
        self, data: bytes, name: str = "", record: int | None = None, is_background: bool = False
    ) -> None:
        self.data = data
        self.path = PurePath(name)
        self.record = record
        self.is_background = is_background
        self.zone: tzinfo | None = None  # of the start, once that is read
        self.notices: list[Notice] = []

    @cached_property
    def text(self) -> str:
        return decode_text(self.data)

    def note(self, code: Code, message: str, key: str = "file") -> None:
        """Adds a notice. `key` is that by which a project can state the matter itself."""
        self.notices.append(code(message, Place(field=key)))

    def require_record_among(self, count: int) -> None:
        if self.record is not None and not 1 <= self.record <= count:
            held = "only one spectrum" if count == 1 else f"{count} spectra"
            raise CharlimError(f"there is no record {self.record}: the file holds {held}")

    def require_bytes(self, end: int, what: str) -> None:
        if end > len(self.data):
            raise CharlimError(
                f"the file is cut off or damaged: it has {len(self.data):,} bytes, but needs"
                f" {end:,} for {what}"
            )

    def refuse_text_transfer(self, size: int) -> None:
        """Line ends that were widened shift all that follows. Mere padding does no harm."""
        line_feeds, returns = self.data.count(b"\n"), self.data.count(b"\r")
        if len(self.data) > size and 0 < self.data.count(b"\r\n") == min(line_feeds, returns):
            raise self.wrong_size(size)

    def refuse_shifted(self, counts: tuple[float, ...], size: int) -> None:
        """After a byte more or less, every count is 256 times too high, or more."""
        if len(self.data) != size:
            last = [count for count in counts if count][-_TELLING_COUNTS:]
            if len(last) == _TELLING_COUNTS and not any(count % 256 for count in last):
                raise self.wrong_size(size)

    def wrong_size(self, size: int) -> CharlimError:
        return CharlimError(
            f"the file is {'longer' if len(self.data) > size else 'shorter'} than it says, with"
            f" {len(self.data):,} bytes for {size:,}, as after a transfer in text mode; copy the"
            " original again, in binary mode"
        )

    def unpack(self, layout: str, offset: int, what: str) -> tuple[Any, ...]:
        """Little-endian numbers, in the notation of `struct`."""
        self.require_bytes(offset + struct.calcsize(f"<{layout}"), what)
        return struct.unpack_from(f"<{layout}", self.data, offset)

    def binary_counts(self, offset: int, channels: int, kind: str = "<u4") -> tuple[float, ...]:
        bounds.refuse_above(bounds.CHANNELS, channels, "channels")
        self.require_bytes(offset + 4 * channels, f"its {channels:,} channels")
        with np.errstate(invalid="ignore"):
            counts = np.frombuffer(self.data, kind, channels, offset).astype(float)
        impossible = np.flatnonzero(~((counts >= 0) & (counts <= MOST_COUNTS)))
        if impossible.size:
            index = int(impossible[0])
            raise CharlimError(
                f"byte {offset + 4 * index:,}: {counts[index]:g} is no possible count; the file is"
                " damaged, or a background was subtracted"
            )
        if (counts != np.floor(counts)).any():
            self.note(
                of_spectra.SPECTRUM_NOT_COUNTS,
                "some counts are not whole; rates, or a spectrum that was scaled, smoothed or"
                " stripped, give a wrong result and uncertainty. Export the counts as measured",
            )
        return tuple(counts.tolist())
