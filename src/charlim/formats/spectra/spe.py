"""ORTEC/IAEA Spe: text in sections such as `$DATA:`."""

import re
from itertools import islice

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.spectra.clock import start_in
from charlim.formats.spectra.numbers import Word, as_channels, counts_in, number, words_in
from charlim.formats.spectra.plausibility import is_energy_calibration
from charlim.formats.spectra.source import Source
from charlim.language.numbers import is_number
from charlim.project.spectrum import Spectrum


class _Sections:
    def __init__(self, text: str) -> None:
        self.found: dict[str, tuple[str, int]] = {}  # each one's text, and its first line
        self.last = ""
        marks = (
            mark
            for mark in re.finditer(r"\$.*", text)
            if not text[text.rfind("\n", 0, mark.start()) + 1 : mark.start()].strip()
        )
        headings = list(islice(marks, bounds.SPECTRUM_PARTS + 1))
        bounds.refuse_above(bounds.SPECTRUM_PARTS, len(headings), "sections")
        line, position = 1, 0
        ends = [*(heading.start() for heading in headings[1:]), len(text)]
        for heading, end in zip(headings, ends, strict=False):
            line += text.count("\n", position, heading.end())
            position, self.last = heading.end(), heading[0].upper().rstrip(": \t")
            if self.last == "$DATA" and self.last in self.found:
                raise CharlimError(f"line {line}: a second $DATA; save each spectrum by itself")
            self.found.setdefault(self.last, (text[position:end], line))

    def part(self, name: str) -> tuple[str, int]:
        return self.found.get(name, ("", 1))

    def words(self, name: str) -> list[Word]:
        """The first few, which are all that a section other than `$DATA` needs."""
        return list(islice(words_in(*self.part(name)), 12))

    def coefficients(self, name: str, counted: bool) -> tuple[float, ...]:
        """`counted`: the first number says how many follow, and fewer are no calibration."""
        words = self.words(name)
        scale = 1e3 if any(word.lower() == "mev" for _, word in words) else 1.0
        numbers = [number(*word) for word in words[:7] if is_number(word[1])]
        if counted and numbers and numbers.pop(0) > len(numbers):
            if name == self.last:
                raise CharlimError(
                    f"line {words[-1][0]}: {name} announces more numbers than it holds; the file"
                    " is cut off"
                )
            return ()
        return tuple(scale * one for one in numbers)


def _channels(source: Source, sections: _Sections) -> tuple[int, tuple[float, ...]]:
    """The first channel, and the counts."""
    text, line = sections.part("$DATA")
    ends = re.match(r"\s*+\S++\s++\S+", text)
    if not ends:
        line = source.text.rstrip().count("\n") + 1
        raise CharlimError(f"line {line}: the file ends without channels in $DATA; is it cut off?")
    first, last = (int(number(*word)) for word in words_in(ends[0], line))
    counts = counts_in(source, text[ends.end() :], line + ends[0].count("\n"))
    if len(counts) != last - first + 1:
        cause = "; the file is cut off" if len(counts) < last - first + 1 else ""
        line += text.rstrip().count("\n")
        raise CharlimError(
            f"line {line}: $DATA announces channels {first:.9g} to {last:.9g},"
            f" but holds {len(counts)} counts{cause}"
        )
    return first, as_channels(counts)


def read(source: Source) -> Spectrum:
    sections = _Sections(source.text)
    first, counts = _channels(source, sections)
    times = sections.words("$MEAS_TIM")
    energies = (
        sections.coefficients("$MCA_CAL", counted=True),
        sections.coefficients("$ENER_FIT", counted=False),
    )
    return Spectrum(
        counts=counts,
        first_channel=first,
        live_time=number(*times[0]) if times else None,
        # Peaks need no real time, so one that cannot be read is no error.
        real_time=number(*times[1]) if len(times) > 1 and is_number(times[1][1]) else None,
        start=start_in(source, sections.part("$DATE_MEA")[0]),
        energy_coefficients=next(filter(is_energy_calibration, energies), ()),
        fwhm_coefficients=sections.coefficients("$SHAPE_CAL", counted=True),
    )
