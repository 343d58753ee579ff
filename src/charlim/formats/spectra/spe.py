"""ORTEC/IAEA Spe: text in sections such as `$DATA:`."""

import re
from datetime import datetime
from itertools import islice

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.spectra.clock import start_in
from charlim.formats.spectra.numbers import Word, as_channels, counts_in, number, words_in
from charlim.formats.spectra.plausibility import is_energy_calibration
from charlim.formats.spectra.source import Source
from charlim.language.numbers import is_number
from charlim.notices import of_spectra
from charlim.project.spectrum import Spectrum


class _Sections:
    def __init__(self, source: Source) -> None:
        self.source, text = source, source.text
        self.second_data = 0  # the line of a second $DATA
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
            earlier, first_line = self.found.get(self.last, ("", line))
            if self.last == "$DATA" and first_line != line:  # it may continue the first
                self.second_data = self.second_data or line
                gap = "\n" * (line - first_line - earlier.count("\n"))
                self.found[self.last] = earlier + gap + text[position:end], first_line
            elif not earlier.strip():
                self.found[self.last] = text[position:end], line

    def part(self, name: str) -> tuple[str, int]:
        return self.found.get(name, ("", 1))

    def words(self, name: str) -> list[Word]:
        """The first few, which are all that a section other than `$DATA` needs."""
        return list(islice(words_in(*self.part(name)), 12))

    def _ends_in_exponent(self, name: str) -> bool:
        """Whether the file ends with 1.2E-00, where the number before is written like 3.4E-007."""
        ending = re.search(r"[eE][-+](\d+)\s+\S+[eE][-+](\d+)\Z", self.part(name)[0][-60:])
        return ending is not None and len(ending[2]) < len(ending[1])

    def coefficients(self, name: str, key: str, counted: bool) -> tuple[float, ...]:
        """`counted`: the first number says how many follow, and fewer are no calibration.

        `key` is that by which a project can state the calibration itself.
        """
        words = self.words(name)
        scale = 1e3 if any(word.lower() == "mev" for _, word in words) else 1.0
        numbers = [number(*word) for word in words[:7] if is_number(word[1])]
        if (counted and numbers and numbers.pop(0) > len(numbers)) or self._ends_in_exponent(name):
            if name == self.last:
                message = f"line {words[-1][0]}: the file is cut off in {name}, which is not used"
                self.source.note(of_spectra.CALIBRATION_NOT_USED, message, key)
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
        if sections.second_data:
            raise CharlimError(
                f"line {sections.second_data}: a second $DATA; save each spectrum by itself"
            )
        cause = "; the file is cut off" if len(counts) < last - first + 1 else ""
        line += text.rstrip().count("\n")
        raise CharlimError(
            f"line {line}: $DATA announces channels {first:.9g} to {last:.9g},"
            f" but holds {len(counts)} counts{cause}"
        )
    return first, as_channels(counts)


def _start(source: Source, sections: _Sections, duration: float | None) -> datetime | None:
    text = sections.part("$DATE_MEA")[0]
    if "$KROMEK_INFO" not in sections.found:
        return start_in(source, text)
    if not duration:
        message = "Kromek's program dates the end of a count, and no time leads to its start"
        source.note(of_spectra.SPECTRUM_TIME_NOT_USED, message, "start")
        return None
    if start := start_in(source, text, duration):
        message = (
            f"Kromek's program dates the end of a count, so the start is taken as {start}, which"
            f" is {duration:g} s earlier; if that is wrong, state start"
        )
        source.note(of_spectra.START_FROM_END, message, "start")
    return start


def read(source: Source) -> Spectrum:
    sections = _Sections(source)
    first, counts = _channels(source, sections)
    times = sections.words("$MEAS_TIM")
    live_time = number(*times[0]) if times else None
    # Peaks need no real time, so one that cannot be read is no error.
    real_time = number(*times[1]) if len(times) > 1 and is_number(times[1][1]) else None
    energies = (
        sections.coefficients("$MCA_CAL", "energies", counted=True),
        sections.coefficients("$ENER_FIT", "energies", counted=False),
    )
    return Spectrum(
        counts=counts,
        first_channel=first,
        live_time=live_time,
        real_time=real_time,
        start=_start(source, sections, real_time or live_time),
        energy_coefficients=next(filter(is_energy_calibration, energies), ()),
        fwhm_coefficients=sections.coefficients("$SHAPE_CAL", "fwhm", counted=True),
    )
