"""Nuclear data as tables: an entry, a list, what a project uses, and what a renewal changes."""

from collections.abc import Iterable, Iterator
from typing import Any

from charlim.core.results.exhibits import Cell, Table
from charlim.project.nuclides.records import Nuclide, PhotonLine
from charlim.project.nuclides.use import from_library, nuclides_in_use
from charlim.project.records import Project
from charlim.views.rounding import general
from charlim.views.text import Numeric

# Each is used from that many seconds up. A year has 365.25 days, as in all of charlim's units.
_TIME_UNITS = (("a", 31_557_600, 4e7), ("d", 86400, 86400), ("h", 3600, 7200), ("min", 60, 120))
_CREDITS = {
    "DDEP": "DDEP: Decay Data Evaluation Project; M.-M. Bé et al., Table of Radionuclides,"
    " Monographie BIPM-5, from the Lara files of LNE-LNHB.",
    "ENSDF": "ENSDF: Evaluated Nuclear Structure Data File, National Nuclear Data Center,"
    " Brookhaven, as extracted for paceENSDF by A. M. Hurst.",
}
_KINDS = {"gamma": "gamma", "x": "X-ray", "annihilation": "annihilation"}


def time_text(seconds: float, uncertainty: float = 0.0) -> str:
    """In the unit that suits it."""
    unit, size = next(((u, s) for u, s, least in _TIME_UNITS if seconds >= least), ("s", 1))
    if not uncertainty:
        return f"{general(seconds / size, 4)} {unit}"
    return f"{general(seconds / size, 6)} ± {general(uncertainty / size, 2)} {unit}"


def daughters_text(nuclide: Nuclide) -> str:
    return ", ".join(f"{one.name} ({general(one.fraction, 6)})" for one in nuclide.daughters)


def credits(nuclides: Iterable[Nuclide]) -> list[str]:
    sources = {one.source.partition(" ")[0] for one in nuclides}
    return [text for source, text in _CREDITS.items() if source in sources]


def _figure(value: float, digits: int = 10) -> Numeric:
    return Numeric(general(value, digits))


def entry_parts(nuclide: Nuclide) -> list[Table | str]:
    seconds, spread = nuclide.half_life, nuclide.uncertainty
    facts = [
        ("Nuclide", nuclide.name),
        ("Half-life", time_text(seconds, spread)),
        ("In seconds", f"{general(seconds, 10)} ± {general(spread, 3)}"),
        ("Daughters", daughters_text(nuclide) or "none listed"),
        ("Source", nuclide.source or "not stated"),
    ]
    lines: list[list[Cell]] = [
        [
            _figure(line.energy),
            _figure(line.emission),
            _figure(line.uncertainty, 3) if line.uncertainty else "",
            _KINDS[line.kind],
        ]
        for line in nuclide.lines
    ]
    headings = ["energy (keV)", "photons a decay", "u", "kind"]
    return [
        Table("", ["", ""], facts),
        Table("Photon lines", headings, lines) if lines else "No photon lines are listed.",
        " ".join(["Uncertainties are standard uncertainties.", *credits([nuclide])]),
    ]


def entry_data(nuclide: Nuclide) -> dict[str, Any]:
    """For JSON, with the keys of a project's table."""
    return {
        "nuclide": nuclide.name,
        "half_life": nuclide.half_life,
        "u_half_life": nuclide.uncertainty,
        "daughters": {one.name: one.fraction for one in nuclide.daughters},
        "source": nuclide.source,
        "lines": [
            {
                "energy": n.energy,
                "emission": n.emission,
                "u_emission": n.uncertainty,
                "kind": n.kind,
            }
            for n in nuclide.lines
        ],
    }


def strongest_lines(nuclide: Nuclide, most: int = 3) -> str:
    gammas = (line for line in nuclide.lines if line.kind == "gamma")
    lines = sorted(gammas, key=lambda line: -line.emission)[:most]
    return ", ".join(f"{one.energy:.1f} keV ({general(100 * one.emission, 3)} %)" for one in lines)


def list_table(nuclides: Iterable[Nuclide]) -> Table:
    rows = [[n.name, time_text(n.half_life), strongest_lines(n, 1), n.source] for n in nuclides]
    return Table("", ["nuclide", "half-life", "strongest gamma line", "source"], rows)


def data_in_use(project: Project) -> Iterator[Table | str]:
    """For a report."""
    if not (nuclides := nuclides_in_use(project)):
        return
    unfrozen = {one.name for one in from_library(project)}
    rows = [
        [
            one.name,
            time_text(one.half_life, one.uncertainty),
            daughters_text(one),
            one.source or "not stated",
            "library" if one.name in unfrozen else "project",
        ]
        for one in nuclides
    ]
    yield Table("Nuclear data", ["nuclide", "half-life", "daughters", "source", "held in"], rows)
    if texts := credits(nuclides):
        yield " ".join(texts)


def _line_text(line: PhotonLine | None) -> str:
    if line is None:
        return "none"
    return f"{general(line.emission, 6)} ± {general(line.uncertainty, 3)} at {line.energy:.10g} keV"


def _paired(old: Nuclide, new: Nuclide) -> Iterator[tuple[PhotonLine | None, PhotonLine | None]]:
    """The lines that differ, the strongest first; one that has moved a little is still one."""
    added = [line for line in new.lines if line not in old.lines]
    for line in sorted(
        set(old.lines) - set(new.lines), key=lambda one: (-one.emission, one.energy)
    ):
        near = [one for one in added if one.is_near(line.energy)]
        match = min(near, key=lambda one: abs(one.energy - line.energy), default=None)
        if match:
            added.remove(match)
        yield line, match
    yield from ((None, line) for line in sorted(added, key=lambda one: -one.emission))


def changes(old: Nuclide, new: Nuclide) -> list[tuple[str, str, str]]:
    """What differs, as it is and as it would be."""
    times = [time_text(one.half_life, one.uncertainty) for one in (old, new)]
    if times[0] == times[1]:  # they may differ in a later digit
        times = [f"{one.half_life:.15g} ± {one.uncertainty:.15g} s" for one in (old, new)]
    facts = [
        ("half-life", times[0], times[1]),
        ("daughters", daughters_text(old) or "none", daughters_text(new) or "none"),
        ("source", old.source or "none", new.source),
    ]
    lines = [
        (f"{_KINDS[one.kind]} line", _line_text(a), _line_text(b))
        for a, b in _paired(old, new)
        if (one := b or a)
    ]
    return [fact for fact in facts if fact[1] != fact[2]] + lines
