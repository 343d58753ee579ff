"""Measurement uncertainty and the characteristic limits of ISO 11929.

    project = charlim.load("measurement.toml")
    result = charlim.evaluate(charlim.assign(project, {"nb": 2650}))
    result.outputs["c"].detection_limit

Names are imported when first used, so that the command starts quickly.
"""

from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING, Any

from charlim.errors import Cancelled as Cancelled
from charlim.errors import CharlimError as CharlimError
from charlim.version import __version__ as __version__

# `X as X` tells type checkers that a name is public.
if TYPE_CHECKING:
    from charlim.api import assign as assign
    from charlim.api import audit as audit
    from charlim.api import convert_output as convert_output
    from charlim.api import evaluate as evaluate
    from charlim.api import evaluate_many as evaluate_many
    from charlim.api import save as save
    from charlim.api import simulate as simulate
    from charlim.core.blocks.aliquots.generator import generate_aliquots as generate_aliquots
    from charlim.core.results import audit as _audit
    from charlim.core.results.audit import Audit as Audit
    from charlim.core.results.audit import DrawnInput as DrawnInput
    from charlim.core.results.audit import OutputAudit as OutputAudit
    from charlim.core.results.result import Result as Result
    from charlim.formats.storage import load as load
    from charlim.notices.record import Notice as Notice
    from charlim.project.blocks.aliquots import AliquotCount as AliquotCount
    from charlim.project.blocks.aliquots import Aliquots as Aliquots
    from charlim.project.blocks.aliquots import History as History
    from charlim.project.blocks.aliquots import Isotope as Isotope
    from charlim.project.blocks.calibrations import Calibration as Calibration
    from charlim.project.blocks.calibrations import Point as Point
    from charlim.project.blocks.chain_branches import Branch as Branch
    from charlim.project.blocks.chain_branches import Member as Member
    from charlim.project.blocks.chains import Chain as Chain
    from charlim.project.blocks.efficiencies import Efficiency as Efficiency
    from charlim.project.blocks.efficiencies import EfficiencyPoint as EfficiencyPoint
    from charlim.project.blocks.fits import Background as Background
    from charlim.project.blocks.fits import Count as Count
    from charlim.project.blocks.fits import DecayFit as DecayFit
    from charlim.project.blocks.fits import Term as Term
    from charlim.project.blocks.gamma import BackgroundSpectrum as BackgroundSpectrum
    from charlim.project.blocks.gamma import GammaSpectrum as GammaSpectrum
    from charlim.project.blocks.gamma import KeyLine as KeyLine
    from charlim.project.blocks.gamma import ListedNuclide as ListedNuclide
    from charlim.project.blocks.gamma_lines import GammaLines as GammaLines
    from charlim.project.blocks.gamma_lines import Line as Line
    from charlim.project.blocks.gamma_lines import LineCorrelation as LineCorrelation
    from charlim.project.blocks.means import Mean as Mean
    from charlim.project.blocks.means import Reading as Reading
    from charlim.project.blocks.spectra import Peak as Peak
    from charlim.project.blocks.spectra import SpectrumRegion as SpectrumRegion
    from charlim.project.blocks.spectra import Step as Step
    from charlim.project.nuclides.records import Daughter as Daughter
    from charlim.project.nuclides.records import Nuclide as Nuclide
    from charlim.project.nuclides.records import PhotonLine as PhotonLine
    from charlim.project.records import Accepted as Accepted
    from charlim.project.records import Covariance as Covariance
    from charlim.project.records import Detail as Detail
    from charlim.project.records import Hold as Hold
    from charlim.project.records import Output as Output
    from charlim.project.records import OwnUnit as OwnUnit
    from charlim.project.records import Project as Project
    from charlim.project.records import Sample as Sample
    from charlim.project.records import Symbol as Symbol
    from charlim.project.settings import Settings as Settings
    from charlim.workflows.batches.scripted import Results as Results
    from charlim.workflows.batches.scripted import SampleResult as SampleResult

    AuditBackground = _audit.Background
    AuditPoint = _audit.Point

_HOMES = {
    "api": ("assign", "audit", "convert_output", "evaluate", "evaluate_many", "save", "simulate"),
    "core.blocks.aliquots.generator": ("generate_aliquots",),
    "core.results.audit": ("Audit", "AuditBackground", "AuditPoint", "DrawnInput", "OutputAudit"),
    "core.results.result": ("Result",),
    "formats.storage": ("load",),
    "notices.record": ("Notice",),
    "project.blocks.aliquots": ("AliquotCount", "Aliquots", "History", "Isotope"),
    "project.blocks.calibrations": ("Calibration", "Point"),
    "project.blocks.chain_branches": ("Branch", "Member"),
    "project.blocks.chains": ("Chain",),
    "project.blocks.efficiencies": ("Efficiency", "EfficiencyPoint"),
    "project.blocks.fits": ("Background", "Count", "DecayFit", "Term"),
    "project.blocks.gamma": ("BackgroundSpectrum", "GammaSpectrum", "KeyLine", "ListedNuclide"),
    "project.blocks.gamma_lines": ("GammaLines", "Line", "LineCorrelation"),
    "project.blocks.means": ("Mean", "Reading"),
    "project.blocks.spectra": ("Peak", "SpectrumRegion", "Step"),
    "project.nuclides.records": ("Daughter", "Nuclide", "PhotonLine"),
    "project.records": (
        "Accepted",
        "Covariance",
        "Detail",
        "Hold",
        "Output",
        "OwnUnit",
        "Project",
        "Sample",
        "Symbol",
    ),
    "project.settings": ("Settings",),
    "workflows.batches.scripted": ("Results", "SampleResult"),
}
# At home, these have names that a project's records have taken here.
_AT_HOME = {"AuditBackground": "Background", "AuditPoint": "Point"}

if not TYPE_CHECKING:  # a type checker would take a computed list for an empty one
    __all__ = sorted(chain(("Cancelled", "CharlimError", "__version__"), *_HOMES.values()))

    def __dir__() -> list[str]:
        return __all__


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"charlim.{module}"), _AT_HOME.get(name, name))
    raise AttributeError(f"module 'charlim' has no attribute '{name}'")
