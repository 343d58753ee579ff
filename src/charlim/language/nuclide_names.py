"""The ways in which people write a nuclide: Cs-137, cs137, 137Cs, ¹³⁷Cs, caesium 137."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

_ELEMENTS = """
    H:hydrogen He:helium Li:lithium Be:beryllium B:boron C:carbon N:nitrogen O:oxygen F:fluorine
    Ne:neon Na:sodium Mg:magnesium Al:aluminium:aluminum Si:silicon P:phosphorus S:sulfur:sulphur
    Cl:chlorine Ar:argon K:potassium Ca:calcium Sc:scandium Ti:titanium V:vanadium Cr:chromium
    Mn:manganese Fe:iron Co:cobalt Ni:nickel Cu:copper Zn:zinc Ga:gallium Ge:germanium As:arsenic
    Se:selenium Br:bromine Kr:krypton Rb:rubidium Sr:strontium Y:yttrium Zr:zirconium Nb:niobium
    Mo:molybdenum Tc:technetium Ru:ruthenium Rh:rhodium Pd:palladium Ag:silver Cd:cadmium In:indium
    Sn:tin Sb:antimony Te:tellurium I:iodine Xe:xenon Cs:caesium:cesium Ba:barium La:lanthanum
    Ce:cerium Pr:praseodymium Nd:neodymium Pm:promethium Sm:samarium Eu:europium Gd:gadolinium
    Tb:terbium Dy:dysprosium Ho:holmium Er:erbium Tm:thulium Yb:ytterbium Lu:lutetium Hf:hafnium
    Ta:tantalum W:tungsten Re:rhenium Os:osmium Ir:iridium Pt:platinum Au:gold Hg:mercury
    Tl:thallium Pb:lead Bi:bismuth Po:polonium At:astatine Rn:radon Fr:francium Ra:radium
    Ac:actinium Th:thorium Pa:protactinium U:uranium Np:neptunium Pu:plutonium Am:americium
    Cm:curium Bk:berkelium Cf:californium Es:einsteinium Fm:fermium
"""
_GAP = r"[-\s_‐-―−]*"
_ELEMENT, _MASS = "(?P<element>[a-z]+)", "(?P<mass>[0-9]{1,3})"
# In this order 54Mn is manganese, and not an isomer of nitrogen.
_PATTERNS = (
    f"{_ELEMENT}{_GAP}{_MASS}{_GAP}(?P<isomer>m?)",
    f"{_MASS}{_GAP}{_ELEMENT}(?P<isomer>)",
    f"{_MASS}{_GAP}(?P<isomer>m){_GAP}{_ELEMENT}",
)


class Parts(NamedTuple):
    element: str
    mass_number: int
    is_isomer: bool


@cache
def _symbols() -> dict[str, str]:
    spellings = (element.split(":") for element in _ELEMENTS.split())
    return {word.lower(): words[0] for words in spellings for word in words}


def element_symbol(text: str) -> str:
    """Cs for cs or caesium; empty for what is no element."""
    return _symbols().get(text.strip(" -").lower(), "")


@lru_cache(maxsize=1024)
def parts_of(text: str) -> Parts | None:
    plain = unicodedata.normalize("NFKC", text[:60]).strip().lower()
    if plain == "tritium":
        return Parts("H", 3, False)
    for pattern in _PATTERNS:
        found = re.fullmatch(pattern, plain)
        if found and (element := element_symbol(found["element"])):
            return Parts(element, int(found["mass"]), bool(found["isomer"]))
    return None


def standard_name(text: str) -> str:
    """Cs-137 for any of its spellings. What is no nuclide's name comes back as it is."""
    parts = parts_of(text)
    if not parts:
        return text.strip()
    return f"{parts.element}-{parts.mass_number}{'m' if parts.is_isomer else ''}"


def formula_name(text: str) -> str:
    """Cs137, as a nuclide is written in a formula or as part of a symbol."""
    return re.sub(r"\W", "", standard_name(text))
