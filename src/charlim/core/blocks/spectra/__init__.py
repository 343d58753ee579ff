"""Peaks in a spectrum (ISO 11929-3, Annex B)."""

from charlim.core.blocks.base import Block, Context
from charlim.core.blocks.spectra.peak_fit import PeakFit
from charlim.core.blocks.spectra.peak_sum import PeakSum
from charlim.project.blocks.spectra import SpectrumRegion


def build(record: SpectrumRegion, context: Context) -> Block:
    return PeakFit(record, context) if record.is_fitted else PeakSum(record)
