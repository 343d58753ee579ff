"""Peaks in a spectrum (ISO 11929-3, Annex B)."""

from typing import TYPE_CHECKING

from charlim.core.blocks.base import Block
from charlim.core.blocks.spectra.peak_fit import PeakFit
from charlim.core.blocks.spectra.peak_sum import PeakSum
from charlim.project.blocks.spectra import SpectrumRegion

if TYPE_CHECKING:
    from charlim.core.model import Model


def build(model: "Model", record: SpectrumRegion) -> Block:
    return (PeakSum if record.method == "sum" else PeakFit)(model, record)
