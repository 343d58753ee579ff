"""Half-lives and emission probabilities as inputs: each is one, wherever it is used."""

from collections.abc import Sequence

from charlim.core.model.graph import Input, State
from charlim.errors import Place
from charlim.numerics.arrays import Array, scalar
from charlim.numerics.variates import Normal, Variate
from charlim.project.nuclides.library import find_nuclide
from charlim.project.nuclides.records import Nuclide, PhotonLine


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


class NuclearData:
    """A project's nuclides. Who asks for a datum adds it to the model; equal keys are one input."""

    def __init__(self, own: Sequence[Nuclide]) -> None:
        self.own = own

    def nuclide(self, name: str) -> Nuclide:
        return find_nuclide(self.own, name)

    def half_life(self, nuclide: Nuclide) -> KnownInput:
        name = f"half_life({nuclide.name})"
        return KnownInput(
            name, nuclide.half_life, nuclide.uncertainty, Place("nuclides", nuclide.name)
        )

    def emission(self, nuclide: Nuclide, line: PhotonLine) -> KnownInput:
        kind = "" if line.kind == "gamma" else f" {line.kind}"
        # A level scheme may have two lines of one energy, and each is an input of its own.
        twins = [
            one for one in nuclide.lines if one.energy == line.energy and one.kind == line.kind
        ]
        rank = sorted(twins, key=lambda one: -one.emission).index(line) if line in twins else 0
        number = f" no. {rank + 1}" if rank else ""
        name = f"emission({nuclide.name}, {line.energy:.10g}{kind}{number})"
        return KnownInput(name, line.emission, line.uncertainty, Place("nuclides", nuclide.name))
