"""The listed nuclides, and all their lines with those of their progeny."""

from collections.abc import Iterator
from typing import NamedTuple

from charlim.core.blocks.base import Block
from charlim.core.model.nuclear_data import NuclearData
from charlim.errors import CharlimError
from charlim.project.blocks.gamma import GammaSpectrum, KeyLine, ListedNuclide
from charlim.project.nuclides.progeny import equilibrium_ratio
from charlim.project.nuclides.records import ENERGY_TOLERANCE, Nuclide, PhotonLine


class Line(NamedTuple):
    entry: int  # the index of the listed nuclide whose activity it measures
    nuclide: Nuclide  # that one, or one of its progeny
    photon: PhotonLine
    ratio: float  # the activity of `nuclide` over that of the entry
    picked: KeyLine | None = None

    @property
    def energy(self) -> float:
        return self.photon.energy

    @property
    def intensity(self) -> float:
        return self.photon.emission * self.ratio


class Entry(NamedTuple):
    row: int
    stated: ListedNuclide
    nuclide: Nuclide
    follows: Nuclide  # whose half-life its activity follows
    lines: tuple[Line, ...]


class _Listing:
    def __init__(self, owner: Block, data: NuclearData) -> None:
        self.owner, self.data = owner, data
        self.rows_of_nuclides: dict[str, int] = {}

    def _refusal(self, cause: str, row: int, field: str) -> CharlimError:
        return self.owner.row_refusal(cause, "nuclides", row, field)

    def _find(self, name: str, row: int, field: str) -> Nuclide:
        with self.owner.refusing(self.owner.cell("nuclides", row, field), row):
            return self.data.nuclide(name)

    def _emitter(self, name: str, row: int, field: str) -> Nuclide:
        nuclide = self._find(name, row, field)
        if nuclide.name in self.rows_of_nuclides:
            cause = (
                f"the lines of {nuclide.name} count in row {self.rows_of_nuclides[nuclide.name]}"
            )
            raise self._refusal(f"{cause} already; list each nuclide once", row, field)
        self.rows_of_nuclides[nuclide.name] = row
        return nuclide

    def entry(self, index: int, row: int, stated: ListedNuclide) -> Entry:
        nuclide = self._emitter(stated.nuclide, row, "nuclide")
        follows = self._find(stated.decays_as, row, "decays_as") if stated.decays_as else nuclide
        lines = [Line(index, nuclide, photon, 1.0) for photon in nuclide.lines]
        for name in stated.progeny:
            daughter = self._emitter(name, row, "progeny")
            with self.owner.refusing(self.owner.cell("nuclides", row, "progeny"), row):
                ratio = equilibrium_ratio(self.data.own, nuclide, daughter, follows.half_life)
            if not ratio:
                raise self._refusal(
                    f"{daughter.name} cannot be in equilibrium with {nuclide.name}: no chain of"
                    f" daughters that live shorter than {follows.name} leads to it; list it in a"
                    " row of its own",
                    row,
                    "progeny",
                )
            lines += (Line(index, daughter, photon, ratio) for photon in daughter.lines)
        for wanted in stated.lines:
            at = self._picked(lines, wanted.energy, row, nuclide)
            lines[at] = lines[at]._replace(picked=wanted)
        return Entry(row, stated, nuclide, follows, tuple(lines))

    def _picked(self, lines: list[Line], energy: float, row: int, nuclide: Nuclide) -> int:
        near = [i for i, line in enumerate(lines) if line.photon.is_near(energy)]
        if not near:
            nearest = min((line.energy for line in lines), key=lambda e: abs(e - energy), default=0)
            hint = f"; the nearest is at {nearest:g} keV" if nearest else ""
            cause = f"{nuclide.name} has no line within {ENERGY_TOLERANCE} keV of {energy:g} keV"
            raise self._refusal(cause + hint, row, "lines")
        at = max(near, key=lambda i: lines[i].intensity)
        if lines[at].picked:
            raise self._refusal(
                f"the line at {lines[at].energy:g} keV is there twice", row, "lines"
            )
        return at


def listed(record: GammaSpectrum) -> Iterator[tuple[int, ListedNuclide]]:
    """The rows that name a nuclide, counted from 1."""
    return ((row, one) for row, one in enumerate(record.nuclides, 1) if one.nuclide)


def entries_of(owner: Block, record: GammaSpectrum, data: NuclearData) -> list[Entry]:
    listing = _Listing(owner, data)
    entries = [listing.entry(index, *row) for index, row in enumerate(listed(record))]
    if not entries:
        raise owner.refusal("no nuclide is listed yet", owner.cell("nuclides", 1, "nuclide"))
    return entries
