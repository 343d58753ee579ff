"""Activities from a whole germanium spectrum, by unfolding (ISO 11929-3, 5).

Step one fits the peaks where the listed nuclides' lines lie (`lines`, `regions`, `peak_rates`).
Step two unfolds all activities from the peaks' rates at once (`line_rates`, `activities`).
"""

from charlim.core.blocks.base import Block, Context
from charlim.core.blocks.gamma.sample import SampleSpectrum
from charlim.core.blocks.gamma.standard import StandardSpectrum
from charlim.project.blocks.gamma import GammaSpectrum


def build(record: GammaSpectrum, context: Context) -> Block:
    return (StandardSpectrum if record.is_standard else SampleSpectrum)(record, context)
