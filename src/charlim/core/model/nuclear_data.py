"""Half-lives and emission probabilities as inputs: each is one, wherever it is used."""

from collections.abc import Sequence

from charlim.core.model.graph import Input, State
from charlim.errors import CharlimError, Place
from charlim.language.values import filed_spread
from charlim.numerics.arrays import Array, scalar
from charlim.numerics.variates import Normal, Variate
from charlim.project.nuclide_library import find_nuclide
from charlim.project.nuclides import Nuclide, PhotonLine


class KnownInput(Input):
    """A normal input that is no symbol of the project, and whose numbers never change."""

    def __init__(self, name: str, value: float, uncertainty: float, place: Place) -> None:
        super().__init__(name.lower(), name, place)
        self.stated, self.stated_uncertainty = scalar(value), scalar(uncertainty)
        self.is_source = uncertainty > 0

    def value(self, state: State) -> Array:
        return self.stated

    def uncertainty(self, state: State) -> Array:
        return self.stated_uncertainty

    def variate(self, state: State) -> Variate:
        return Normal(float(state.value(self.key)), float(self.stated_uncertainty))


def _datum(name: str, nuclide: Nuclide, value: float, stated: float | str | None) -> KnownInput:
    place, spread = Place("nuclides", nuclide.name), filed_spread(stated or 0.0)
    if spread is None:
        raise CharlimError(f"the uncertainty of {name} must be a number or a percentage", place)
    uncertainty = spread.standard * (value / 100 if spread.is_percentage else 1.0)
    return KnownInput(name, value, uncertainty, place)


class NuclearData:
    """A project's nuclides. Who asks for a datum adds it to the model; equal keys are one input."""

    def __init__(self, own: Sequence[Nuclide]) -> None:
        self.own = own

    def nuclide(self, name: str) -> Nuclide:
        return find_nuclide(self.own, name)

    def half_life(self, nuclide: Nuclide) -> KnownInput:
        name = f"half_life({nuclide.name})"
        return _datum(name, nuclide, nuclide.half_life, nuclide.u_half_life)

    def emission(self, nuclide: Nuclide, line: PhotonLine) -> KnownInput:
        kind = "" if line.kind == "gamma" else f" {line.kind}"
        name = f"emission({nuclide.name}, {line.energy:.10g}{kind})"
        return _datum(name, nuclide, line.emission, line.u_emission)
