"""Amptek MCA: text in sections such as `<<DATA>>`."""

import re
from itertools import islice

import numpy as np

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.spectra.clock import start_in
from charlim.formats.spectra.numbers import KEV_IN, Word, as_channels, counts_in, number, words_in
from charlim.formats.spectra.source import Source
from charlim.project.spectrum import Spectrum


def _section(text: str, name: str) -> tuple[str, int, str]:
    """Its text, the number of its first line, and the name of the next section."""
    found = re.search(rf"<<{name}>>([^<]*+(?:<(?!<)[^<]*+)*+)(?:<<(\w+)>>)?", text, re.IGNORECASE)
    if not found:
        return "", 1, ""
    return found[1], text.count("\n", 0, found.start()) + 1, (found[2] or "").upper()


def _entry(section: str, line: int, key: str) -> Word:
    found = re.search(rf"^[ \t]*{key}[ \t]*-(.*)", section, re.IGNORECASE | re.MULTILINE)
    return (line + section.count("\n", 0, found.start()), found[1].strip()) if found else (line, "")


def _calibration(source: Source) -> tuple[float, ...]:
    """The straight line through the pairs of channel and energy."""
    text, line, _ = _section(source.text, "CALIBRATION")
    unit = re.search(r"\b[km]?ev\b", _entry(text, line, "LABEL")[1].lower())
    pairs = re.sub("(?i)LABEL.*", "", text)
    words = list(islice(words_in(pairs, line), bounds.SPECTRUM_PARTS + 1))
    bounds.refuse_above(bounds.SPECTRUM_PARTS, len(words), "numbers in the calibration")
    numbers = np.array([number(*word) for word in words])
    if len(words) % 2:
        raise CharlimError(
            f"line {words[-1][0]}: the calibration needs pairs of channel and energy"
        )
    channels, energies = numbers[::2], numbers[1::2]
    if len(set(channels)) < 2:
        return ()
    with np.errstate(all="ignore"):  # absurd numbers give a line that is then found implausible
        energies = energies * KEV_IN[unit[0] if unit else "kev"]
        offsets = channels - channels.mean()
        slope = offsets @ energies / (offsets @ offsets)
        return float(energies.mean() - slope * channels.mean()), float(slope)


def read(source: Source) -> Spectrum:
    data, line, following = _section(source.text, "DATA")
    if following != "END":
        line = source.text.rstrip().count("\n") + 1
        raise CharlimError(
            f"line {line}: there are no counts between <<DATA>> and <<END>>; the file is cut off"
        )
    header = _section(source.text, "PMCA SPECTRUM")[:2]
    live, real = _entry(*header, "LIVE_TIME"), _entry(*header, "REAL_TIME")
    return Spectrum(
        counts=as_channels(counts_in(source, data, line)),
        live_time=number(*live) if live[1] else None,
        real_time=number(*real) if real[1] else None,
        start=start_in(source, _entry(*header, "START_TIME")[1]),
        energy_coefficients=_calibration(source),
    )
