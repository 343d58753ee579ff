"""`[nuclides.NAME]`: one nuclide's half-life, daughters and photon lines."""

from typing import Annotated, Literal

from msgspec import Meta

from charlim.errors import CharlimError
from charlim.project.fields import Choice, Keyed, Positive, Record, Spread, about

# A stated energy picks the strongest line within this many keV.
ENERGY_TOLERANCE = 0.3

_KINDS = {
    "gamma": Choice("gamma ray"),
    "x": Choice("X-ray"),
    "annihilation": Choice("annihilation"),
}


class PhotonLine(Record, frozen=True):
    energy: Annotated[Positive, about("The photon's energy.", "keV")]
    emission: Annotated[Positive, about("Photons for each decay.")]
    u_emission: Annotated[
        Spread[float | str | None],
        about("A standard uncertainty: a number or a percentage.", label="u(emission)"),
    ] = None
    kind: Annotated[
        Literal["gamma", "x", "annihilation"], about("Where the photon is from.", choices=_KINDS)
    ] = "gamma"


class Daughter(Record, frozen=True):
    shorthand = "fraction"
    has_free_name = True

    name: Annotated[str, about("The daughter nuclide, such as La-140.")]
    fraction: Annotated[float, Meta(gt=0, le=1), about("The share of decays that give it.")] = 1.0


class Nuclide(Record, frozen=True):
    has_free_name = True

    name: Annotated[str, about("Such as Cs-137 or Pa-234m.", label="nuclide")]
    half_life: Annotated[Positive, about("The half-life.", "s", label="half-life")]
    u_half_life: Annotated[
        Spread[float | str | None],
        about("A standard uncertainty: a number or a percentage.", "s", label="u(half-life)"),
    ] = None
    daughters: Annotated[Keyed[tuple[Daughter, ...]], about("What it decays to.")] = ()
    source: Annotated[str, about("Where the data are from.")] = ""
    lines: Annotated[tuple[PhotonLine, ...], about("The photons that it emits.")] = ()

    def line_at(self, energy: float) -> PhotonLine:
        near = [one for one in self.lines if abs(one.energy - energy) <= ENERGY_TOLERANCE]
        if not near:
            raise CharlimError(f"{self.name} has no line within 0.3 keV of {energy:g} keV")
        return max(near, key=lambda line: line.emission)
