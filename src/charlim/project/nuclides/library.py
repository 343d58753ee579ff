"""The nuclides that charlim knows, and those that a project states itself."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.language.nuclide_names import element_symbol, parts_of, standard_name
from charlim.project.nuclides.records import Daughter, Nuclide, PhotonLine


@cache
def _table(file: str) -> str:
    """One of the package's own tables, which tools/build_nuclides.py writes."""
    from pkgutil import get_data

    data = get_data("charlim.project.nuclides", f"tables/{file}") or b""
    return data.decode().replace("\r", "")


@cache
def _rows() -> dict[str, list[str]]:
    rows = (row.split(",") for row in _table("nuclides.csv").splitlines()[1:])
    return {row[0]: row[1:] for row in rows}


def _lines(name: str) -> Iterator[PhotonLine]:
    """A nuclide's rows follow each other, so the others need not be parsed."""
    table, label = _table("lines.csv"), f"\n{name},"
    start = table.find(label)
    while start >= 0 and table.startswith(label, start):
        end = table.index("\n", start + 1)
        energy, emission, spread, kind = table[start + len(label) : end].split(",")
        u_emission = float(spread) if spread else None
        yield PhotonLine(float(energy), float(emission), u_emission, kind)  # type: ignore[arg-type]
        start = end


@cache
def _entry(name: str) -> Nuclide:
    half_life, spread, decays, source = _rows()[name]
    shares = (decay.split(":") for decay in decays.split())
    daughters = tuple(Daughter(daughter, float(share)) for daughter, share in shares)
    return Nuclide(name, float(half_life), float(spread), daughters, source, tuple(_lines(name)))


class Library(Mapping[str, Nuclide]):
    """By standard name. An entry is built when it is first asked for."""

    def __getitem__(self, name: str) -> Nuclide:
        return _entry(name)

    def __contains__(self, name: object) -> bool:
        return name in _rows()

    def __iter__(self) -> Iterator[str]:
        return iter(_rows())

    def __len__(self) -> int:
        return len(_rows())

    def half_life(self, name: str) -> float:
        """Without building the entry, for lists of all nuclides."""
        return float(_rows()[name][0])

    def parents(self, name: str) -> list[str]:
        """The nuclides that decay directly to this one."""
        return [parent for parent, row in _rows().items() if f" {name}:" in f" {row[2]}"]


def library() -> Library:
    return Library()


def isotopes(element: str) -> list[str]:
    """The library's nuclides of an element, given by its symbol or its English name."""
    return [name for name in library() if name.startswith(f"{element_symbol(element)}-")]


def known_nuclide(own: Sequence[Nuclide], text: str) -> Nuclide | None:
    """A project's own entry, or else the library's. Its name and its daughters' are standard."""
    name = standard_name(text)
    for table in own:
        if standard_name(table.name).lower() == name.lower():
            daughters = tuple(one.but(name=standard_name(one.name)) for one in table.daughters)
            return table.but(name=standard_name(table.name), daughters=daughters)
    return library().get(name) if name else None


def find_nuclide(own: Sequence[Nuclide], text: str) -> Nuclide:
    """As `known_nuclide`, with an error that says what may have been meant."""
    if found := known_nuclide(own, text):
        return found
    name = standard_name(text)
    if not name:
        raise CharlimError("name a nuclide, such as Cs-137")
    if parts := parts_of(name):
        family = sorted(isotopes(parts.element), key=lambda one: _distance(one, name))[:3]
        hint = f"did you mean {listing(family, 'or')}? Otherwise " if family else ""
        cure = f"state its data in the project, as [nuclides.{name}]"
        raise CharlimError(f"there is no nuclide {name} in the library; {hint}{cure}")
    hint = suggestion(name, [*(one.name for one in own), *library()], 0.7)
    if family := isotopes(name):
        hint = f"; did you mean {listing(family, 'or')}?"
    hint = hint or "; write its name as in Cs-137 or Tc-99m"
    raise CharlimError(f"there is no nuclide {quoted(name)}{hint}")


def _distance(isotope: str, name: str) -> tuple[bool, int]:
    """Swapped digits come first, then the nearest mass numbers."""
    first, second = (int(one.partition("-")[2].rstrip("m")) for one in (isotope, name))
    return sorted(str(first)) != sorted(str(second)), abs(first - second)


def is_library_copy(table: Nuclide) -> bool:
    """Whether its source is written as the library writes it, of this edition or another."""
    return bool(re.fullmatch(r"(DDEP|ENSDF)( \d{4})?", table.source))


def deviating(own: Sequence[Nuclide]) -> tuple[Nuclide, ...]:
    """The tables that are not just the library's entries."""
    return tuple(table for table in own if table != library().get(table.name))
