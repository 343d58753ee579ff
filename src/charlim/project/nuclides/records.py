"""`[nuclides.NAME]`: one nuclide's half-life, daughters and photon lines."""

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal

from msgspec import Meta

from charlim.errors import CharlimError, listing, quoted
from charlim.language.nuclide_names import standard_name
from charlim.language.values import filed_spread
from charlim.project.fields import Choice, Keyed, Positive, Record, Spread, about, about_u

# A stated energy picks the strongest line within this many keV.
ENERGY_TOLERANCE = 0.3
# A line with this part of the strongest one's emission may be meant as well.
_RIVAL_SHARE = 0.05
# Annihilation gives two photons for a decay; far more is a percentage.
_MOST_PHOTONS = 2.5
# Published branchings are rounded.
ROUNDING = 1e-3

_KINDS = {
    "gamma": Choice("gamma ray", "from the nucleus"),
    "x": Choice("X-ray", "from the atomic shell"),
    "annihilation": Choice("annihilation", "of a positron, at 511 keV"),
}


def _standard_uncertainty(key: str, stated: float | str | None, value: float) -> float:
    spread = filed_spread(stated or 0.0)
    if spread is None:
        raise CharlimError(f"{key} must be a number or a percentage, not {quoted(stated)}")
    return spread.standard * (value / 100 if spread.is_percentage else 1.0)


def _require_distinct(names: Iterable[str], path: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if not name.strip():
            raise CharlimError(f"{path}: a nuclide needs a name, such as Cs-137")
        if (key := standard_name(name).lower()) in seen:
            raise CharlimError(f"{path}: {seen[key]} and {name} are one nuclide; keep one of them")
        seen[key] = name


class PhotonLine(Record, frozen=True):
    energy: Annotated[Positive, about("The photon's energy.", "keV")]
    emission: Annotated[Positive, about("Photons for each decay.")]
    u_emission: Annotated[Spread[float | str | None], about_u("emission")] = None
    kind: Annotated[
        Literal["gamma", "x", "annihilation"], about("Where the photon is from.", choices=_KINDS)
    ] = "gamma"

    def check(self) -> None:
        if self.emission > _MOST_PHOTONS:
            raise CharlimError(
                f"emission is in photons for each decay; for {self.emission:g} % write"
                f" {self.emission / 100:g}"
            )
        _standard_uncertainty("u_emission", self.u_emission, self.emission)

    @property
    def uncertainty(self) -> float:
        """The standard uncertainty of the emission."""
        return _standard_uncertainty("u_emission", self.u_emission, self.emission)

    def is_near(self, energy: float) -> bool:
        # In floating point, 661.6 - 661.3 is a little more than 0.3.
        return abs(self.energy - energy) <= ENERGY_TOLERANCE + 1e-9


class Daughter(Record, frozen=True):
    shorthand = "fraction"
    has_free_name = True

    name: Annotated[str, about("The daughter nuclide, such as La-140.")]
    fraction: Annotated[float, Meta(gt=0, le=1), about("The share of decays that give it.")] = 1.0


class Nuclide(Record, frozen=True):
    has_free_name = True

    name: Annotated[str, about("Such as Cs-137 or Pa-234m.", label="nuclide")]
    half_life: Annotated[Positive, about("The half-life.", "s", label="half-life")]
    u_half_life: Annotated[Spread[float | str | None], about_u("half-life", "s")] = None
    daughters: Annotated[Keyed[tuple[Daughter, ...]], about("What it decays to.")] = ()
    source: Annotated[str, about("Where the data are from.")] = ""
    lines: Annotated[tuple[PhotonLine, ...], about("The photons that it emits.")] = ()

    def check(self) -> None:
        _standard_uncertainty("u_half_life", self.u_half_life, self.half_life)
        _require_distinct((one.name for one in self.daughters), "daughters")
        if (total := sum(one.fraction for one in self.daughters)) > 1 + ROUNDING:
            raise CharlimError(f"the daughters' fractions add up to {total:g}, which is above 1")

    @property
    def uncertainty(self) -> float:
        """The standard uncertainty of the half-life, in seconds."""
        return _standard_uncertainty("u_half_life", self.u_half_life, self.half_life)

    def lines_meant(self, energy: float) -> list[PhotonLine]:
        """The notable lines near an energy, strongest first; only those at it, if there are any."""
        near = [line for line in self.lines if line.is_near(energy)]
        near.sort(key=lambda line: -line.emission)
        notable = [line for line in near if line.emission >= _RIVAL_SHARE * near[0].emission]
        return [line for line in notable if line.energy == energy] or notable

    def line_at(self, energy: float) -> PhotonLine:
        if meant := self.lines_meant(energy):
            return meant[0]
        nearest = min(self.lines, key=lambda line: abs(line.energy - energy), default=None)
        hint = f"the nearest is at {nearest.energy:g} keV" if nearest else "none is listed"
        raise CharlimError(f"{self.name} has no line within 0.3 keV of {energy:g} keV; {hint}")

    def share_of(self, daughter: str) -> float:
        """Of its decays that give this nuclide directly; 0 if none does."""
        key = standard_name(daughter).lower()
        return sum(one.fraction for one in self.daughters if standard_name(one.name).lower() == key)

    def branching(self, daughter: str) -> float:
        if share := self.share_of(daughter):
            return share
        listed = listing(one.name for one in self.daughters) or "none"
        raise CharlimError(
            f"{standard_name(daughter)} is no direct daughter of {self.name};"
            f" its data list {listed}"
        )


def check_tables(tables: Sequence[Nuclide]) -> None:
    """A project has one table for a nuclide, and none of them decays back to itself."""
    _require_distinct((one.name for one in tables), "nuclides")
    decays = {standard_name(t.name): [standard_name(d.name) for d in t.daughters] for t in tables}
    try:
        TopologicalSorter(decays).prepare()
    except CycleError as error:
        path = " -> ".join(reversed(error.args[1][:20]))
        raise CharlimError(f"nuclides: a nuclide cannot be its own daughter: {path}") from None
