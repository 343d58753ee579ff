"""half_life(Y90), emission(Cs137, 661.7) and branching(Bi212, Tl208), whose names are nuclides."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple


class NuclearFunction(NamedTuple):
    arguments: tuple[str, ...]  # the kinds of their nodes
    unit: str
    example: str
    meaning: str


NUCLEAR_FUNCTIONS = {
    "half_life": NuclearFunction(("nuclide",), "s", "Y90", "of a nuclide, in seconds"),
    "emission": NuclearFunction(
        ("nuclide", "number"), "1", "Cs137, 661.7", "photons for each decay: nuclide, keV"
    ),
    "branching": NuclearFunction(
        ("nuclide", "nuclide"), "1", "Bi212, Tl208", "share of decays: parent, daughter"
    ),
}
_NUCLIDE = r"\w(?:[-\w ‐-―−]{0,40}\w)?"
_CALL = re.compile(
    rf"#.*|\b(?P<function>{'|'.join(NUCLEAR_FUNCTIONS)})\s*\(\s*(?P<first>{_NUCLIDE})\s*"
    rf"(?=\)|,(?:\s*(?P<second>{_NUCLIDE})\s*[,)])?)",
    re.IGNORECASE,
)
_NUMBER = r"(?<![\w.])\d*\.?\d+\.?(?:e[-+]?\d+)?"
_EMISSION = re.compile(rf"#.*|\bemission\s*\(\s*({_NUCLIDE})\s*,\s*({_NUMBER})\s*\)", re.IGNORECASE)


def emission_calls(text: str) -> list[tuple[str, float]]:
    """The nuclide and the energy of each call of emission in a text."""
    return [(nuclide, float(energy)) for nuclide, energy in _EMISSION.findall(text) if nuclide]


def has_branching_call(text: str) -> bool:
    return any((call["function"] or "").lower() == "branching" for call in _CALL.finditer(text))


def numbers_in(text: str) -> list[float]:
    found = re.findall(rf"#.*|({_NUMBER})", text, re.IGNORECASE)
    return [float(number) for number in found if number]


def nuclide_spans(text: str, own_functions: Container[str] = ()) -> Iterator[tuple[int, int]]:
    """Where a text names nuclides. It need not parse.

    A project's own function, such as a calibration called emission, takes symbols as ever.
    """
    for call in _CALL.finditer(text):
        name = (call["function"] or "").lower()
        if name in NUCLEAR_FUNCTIONS and name not in own_functions:
            yield call.span("first")
            if call["second"] and NUCLEAR_FUNCTIONS[name].arguments[1:] == ("nuclide",):
                yield call.span("second")
