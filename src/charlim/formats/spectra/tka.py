"""Genie TKA: a number a line. The live and the real time take the place of channels 1 and 2."""

import re

from charlim.errors import CharlimError
from charlim.formats.spectra.numbers import as_channels, counts_in, number, words_in
from charlim.formats.spectra.source import Source
from charlim.notices import of_spectra
from charlim.project.spectrum import Spectrum

_PAGE = 256  # analysers have a multiple of so many channels


def read(source: Source) -> Spectrum:
    text = source.text
    if crowded := re.search(r"[ \t](?<=\S.)[ \t]*+\S", text):
        line = text.count("\n", 0, crowded.start()) + 1
        raise CharlimError(
            f"line {line}: a TKA file has one number a line and nothing else; name a table of"
            " counts .csv or .txt"
        )
    times = re.match(r"\s*+\S++\s++\S++(?=\s++\S)", text)
    if not times:
        raise CharlimError("the file holds no counts after its live and real time; is it cut off?")
    live, real = (number(*word) for word in words_in(times[0], 1))
    counts = (
        0.0,
        0.0,
        *as_channels(counts_in(source, text[times.end() :], times[0].count("\n") + 1)),
    )
    # The format announces no length. Some programs write the times in addition to all channels.
    if len(counts) > _PAGE and len(counts) % _PAGE not in (0, 2):
        message = f"{len(counts)} is an unusual number of channels; is the file cut off?"
        source.note(of_spectra.UNUSUAL_CHANNEL_COUNT, message)
    elif len(counts) > _PAGE and len(counts) % _PAGE == 2:
        message = (
            f"the times seem to stand before all {len(counts) - 2} channels, and not in place of"
            " two; the first count is taken as channel 3, so give channels by that numbering"
        )
        source.note(of_spectra.UNUSUAL_CHANNEL_COUNT, message)
    return Spectrum(counts=counts, first_channel=1, live_time=live, real_time=real)
