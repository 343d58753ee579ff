"""All that follows from a gamma block's spectra and nuclides, before any input is known."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.blocks.base import Block
from charlim.core.blocks.gamma.count import Count
from charlim.core.blocks.gamma.lines import Entry, entries_of
from charlim.core.blocks.gamma.peak_rates import PeakRates
from charlim.core.blocks.gamma.regions import Layout
from charlim.core.model.nuclear_data import NuclearData
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.nuclides.records import Nuclide


class Analysis(NamedTuple):
    entries: list[Entry]
    peaks: PeakRates


# A batch fits its standard once, and an edit elsewhere in the project fits nothing anew.
@lru_cache(maxsize=4)
def analyse(
    record: GammaSpectrum, own_nuclides: Sequence[Nuclide], energy_range: tuple[float, float]
) -> Analysis:
    owner = Block(record.kind, record.name)
    owner.record = record
    if len(record.nuclides) > bounds.GAMMA_NUCLIDES:
        cause = f"too many nuclides: {len(record.nuclides):,}; the limit is {bounds.GAMMA_NUCLIDES}"
        raise owner.refusal(cause, owner.cell("nuclides", len(record.nuclides), "nuclide"))
    with np.errstate(all="ignore"):
        sample = Count(record)
        entries = entries_of(owner, record, NuclearData(own_nuclides))
        layout = Layout(owner, entries, record.neighbours, sample, energy_range)
        background = Count(record, is_background=True) if record.background.file else None
        peaks = PeakRates(owner, layout, sample, background, record.continuum_degree)
    return Analysis(entries, peaks)
