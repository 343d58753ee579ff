"""ANSI N42.42, in its editions of 2006 and 2012: XML with any number of spectra."""

import math
import re
from itertools import islice

import numpy as np

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.spectra.clock import start_in
from charlim.formats.spectra.numbers import KEV_IN, as_channels, counts_in, number, words_in
from charlim.formats.spectra.plausibility import is_energy_calibration
from charlim.formats.spectra.source import Source
from charlim.formats.spectra.xml_tree import Element, elements_by_name
from charlim.language.numbers import Convention
from charlim.notices import of_spectra
from charlim.numerics.arrays import Array
from charlim.project.spectrum import Spectrum

Document = dict[str, list[Element]]

_AMOUNT = r"([\d.,]++(?:E[-+]?\d++)?)"
_DURATION = re.compile(
    rf"P(?:0+Y)?(?:0+M)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?"
)
_SECONDS_IN = (86400, 3600, 60, 1)
_NO_THOUSANDS = Convention("decimal", "decimal")
_MOST_LISTED, _MOST_COEFFICIENTS = 8, 10


def _nearest(spectrum: Element, *names: str) -> Element | None:
    return next(filter(None, (one.child(*names) for one in spectrum.outwards())), None)


def _note_calibration(source: Source, message: str) -> None:
    source.note(of_spectra.CALIBRATION_NOT_USED, message, "energies")


def _seconds(source: Source, duration: Element | None, key: str) -> float | None:
    """Of an ISO 8601 duration such as PT1H30M."""
    if not duration or not (text := duration.text.strip().upper()):
        return None
    found = _DURATION.fullmatch(text) or _DURATION.fullmatch(f"PT{text}S")
    if not found:
        message = f"line {duration.line}: {quoted(text)} is no duration, and is not used"
        source.note(of_spectra.SPECTRUM_TIME_NOT_USED, message, key)
        return None
    parts = zip(found.groups("0"), _SECONDS_IN, strict=True)
    return sum(number(duration.line, amount, _NO_THOUSANDS) * unit for amount, unit in parts)


def _description(place: int, spectrum: Element) -> str:
    kind = _nearest(spectrum, "MeasurementClassCode", "SourceType")
    detector = spectrum.attribute("Detector") or spectrum.attribute(
        "radDetectorInformationReference"
    )
    words = " ".join(filter(None, (kind.text.strip() if kind else "", detector)))
    return f"{place} {quoted(words or spectrum.attribute('id') or f'line {spectrum.line}')}"


def _marked(document: Document, spectra: list[Element], *marks: str) -> list[int]:
    """The numbers of the spectra that have one of these marks."""
    codes = (*document.get("MeasurementClassCode", []), *document.get("SourceType", []))
    marked = {code.parent for code in codes if code.text.strip().lower() in marks}
    numbered = enumerate(spectra, 1)
    return [record for record, spectrum in numbered if marked & {spectrum, spectrum.parent}]


def _record_by_marks(source: Source, document: Document, spectra: list[Element]) -> int:
    foregrounds = _marked(document, spectra, "foreground") or _marked(document, spectra, "item")
    backgrounds = _marked(document, spectra, "background") if source.is_background else []
    listed = ", ".join(_description(*one) for one in enumerate(spectra[:_MOST_LISTED], 1))
    listed += ", ..." if len(spectra) > _MOST_LISTED else ""
    if len(backgrounds) != 1 and len(foregrounds) != 1:
        raise CharlimError(
            f"the file holds {len(spectra)} spectra; choose one by its number with record: {listed}"
        )
    if backgrounds:
        code = of_spectra.SEVERAL_BACKGROUNDS if backgrounds[1:] else of_spectra.BACKGROUND_RECORD
        message = (
            f"of the spectra {listed}, number {backgrounds[0]} is taken as the background; state"
            f" background.record = {backgrounds[0]}, or the right number"
        )
        source.note(code, message, "record")
    return (backgrounds or foregrounds)[0]


def _list_mode_refusal(element: Element) -> CharlimError:
    return CharlimError(
        f"line {element.line}: these are list-mode data (ListMode), not counts by channel; sort"
        " the events into a spectrum"
    )


def _spectra(document: Document) -> list[Element]:
    spectra = [one for one in document.get("Spectrum", []) if one.child("ChannelData")]
    if spectra:
        return spectra
    for name, elements in document.items():
        if name.startswith("ListMode"):
            raise _list_mode_refusal(elements[0])
    raise CharlimError("this N42 file holds no Spectrum with ChannelData")


def _first_channel(spectrum: Element) -> int:
    data = spectrum.all("ChannelData")[0]
    first = number(data.line, data.attribute("Start") or "0", _NO_THOUSANDS)
    if first < 0 or not first.is_integer():
        raise CharlimError(f"line {data.line}: Start must be a channel's number, not {first:g}")
    return int(first)


def _with_zeros(numbers: Array, line: int) -> Array:
    """Undoes CountedZeroes, in which a 0 is followed by the number of zeros."""
    zeros = np.flatnonzero(numbers == 0)
    runs = np.append(numbers, 0)[zeros + 1]
    if ((runs < 1) | (runs != runs.round())).any():
        raise CharlimError(
            f"line {line}: under CountedZeroes, each 0 must be followed by the number of zeros"
        )
    channels = len(numbers) - 2 * len(zeros) + int(runs.sum())
    bounds.refuse_above(bounds.CHANNELS, channels, "channels")
    repeats = np.ones(len(numbers), np.intp)
    repeats[zeros], repeats[zeros + 1] = runs, 0
    return np.repeat(numbers, repeats)


def _counts(source: Source, spectrum: Element) -> tuple[float, ...]:
    data, *others = spectrum.all("ChannelData")
    if others:
        raise CharlimError(
            f"line {others[0].line}: a second ChannelData in one Spectrum; export each by itself"
        )
    for element in (data, spectrum):
        if element.attribute("ListMode").lower() not in ("", "false", "0"):
            raise _list_mode_refusal(element)
    compression = data.attribute("compressionCode") or data.attribute("Compression")
    if compression.lower() not in ("", "none", "countedzeroes", "countedzeros"):
        raise CharlimError(
            f"line {data.line}: the compression {quoted(compression)} is not read; export the"
            " spectrum without it"
        )
    numbers = counts_in(source, data.text, data.line)
    is_compressed = compression.lower().startswith("counted")
    return as_channels(_with_zeros(numbers, data.line) if is_compressed else numbers)


def _calibration(source: Source, document: Document, spectrum: Element) -> Element | None:
    """The one that the spectrum holds or names; else its detector's, the nearest or the only."""
    of_2006 = (
        one
        for one in document.get("Calibration", [])
        if one.attribute("Type").lower() in ("energy", "")
    )
    found = [*document.get("EnergyCalibration", []), *of_2006]
    reference = spectrum.attribute("energyCalibrationReference")
    names = {reference} if reference else set(spectrum.attribute("CalibrationIDs").split())
    detector = spectrum.attribute("Detector")
    fitting = [one for one in found if one.attribute("Detector") in ("", detector) or not detector]
    choices = [
        [one for one in found if one.parent is spectrum],
        [one for one in found if one.attribute("id") in names],
    ]
    if not names:
        choices += [[one for one in fitting if one.parent is up] for up in spectrum.outwards()]
        choices.append(fitting)
    chosen = next(filter(None, choices), [])
    if len(chosen) == 1:
        return chosen[0]
    if found:
        _note_calibration(
            source, "it is not clear which energy calibration is this spectrum's, so none is used"
        )
    return None


def _polynomial(source: Source, calibration: Element) -> tuple[float, ...]:
    """For the channels' lower edges, in keV."""
    equation = calibration.child("Equation")
    values = (equation or calibration).child("CoefficientValues", "Coefficients")
    model = equation.attribute("Model").lower() if equation else ""
    unit = calibration.attribute("EnergyUnits").lower() or "kev"
    words = (
        list(islice(words_in(values.text, values.line), _MOST_COEFFICIENTS + 1)) if values else []
    )
    if (
        model not in ("", "polynomial")
        or unit not in KEV_IN
        or not 0 < len(words) <= _MOST_COEFFICIENTS
    ):
        _note_calibration(
            source,
            f"line {calibration.line}: the energy calibration is no polynomial for keV, and is"
            " not used",
        )
        return ()
    if re.search("[1-9]", calibration.text_of("EnergyDeviationValues")):
        _note_calibration(
            source, "the EnergyDeviationValues of the energy calibration are not applied"
        )
    coefficients = tuple(number(*word, _NO_THOUSANDS) for word in words)
    return tuple(KEV_IN[unit] * one for one in coefficients if is_energy_calibration(coefficients))


def _for_centres(edges: tuple[float, ...]) -> tuple[float, ...]:
    """The coefficients of p(c + 1/2), by the binomial theorem."""
    return tuple(
        sum(edges[n] * math.comb(n, power) / 2 ** (n - power) for n in range(power, len(edges)))
        for power in range(len(edges))
    )


def read(source: Source) -> Spectrum:
    document = elements_by_name(source.text)
    spectra = _spectra(document)
    source.require_record_among(len(spectra))
    is_open = len(spectra) > 1 and not source.record
    chosen_record = _record_by_marks(source, document, spectra) if is_open else None
    spectrum = spectra[(source.record or chosen_record or 1) - 1]
    calibration = _calibration(source, document, spectrum)
    if "NonlinearityCorrection" in document:
        _note_calibration(
            source, "the NonlinearityCorrection of the energy calibration is not applied"
        )
    start = _nearest(spectrum, "StartDateTime", "StartTime")
    return Spectrum(
        counts=_counts(source, spectrum),
        first_channel=_first_channel(spectrum),
        chosen_record=chosen_record,
        live_time=_seconds(source, spectrum.child("LiveTimeDuration", "LiveTime"), "live_time"),
        real_time=_seconds(source, _nearest(spectrum, "RealTimeDuration", "RealTime"), "real_time"),
        start=start_in(source, start.text) if start else None,
        energy_coefficients=_for_centres(_polynomial(source, calibration)) if calibration else (),
    )
