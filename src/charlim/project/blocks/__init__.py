"""The kinds of block. A new kind is registered here and nowhere else."""

from charlim.project.blocks.aliquots import Aliquots
from charlim.project.blocks.base import BlockRecord
from charlim.project.blocks.calibrations import Calibration
from charlim.project.blocks.chains import Chain
from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.fits import DecayFit
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.blocks.gamma_lines import GammaLines
from charlim.project.blocks.means import Mean
from charlim.project.blocks.spectra import SpectrumRegion

_RECORDS: tuple[type[BlockRecord], ...] = (
    DecayFit,
    SpectrumRegion,
    GammaLines,
    Mean,
    Calibration,
    Chain,
    Aliquots,
    GammaSpectrum,
    Efficiency,
)
KINDS = {record.kind: record for record in _RECORDS}
