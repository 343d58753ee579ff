"""Measurement uncertainty and the characteristic limits of ISO 11929.

    project = charlim.load("measurement.toml")
    result = charlim.evaluate(charlim.assign(project, {"nb": 2650}))
    result.outputs["c"].detection_limit

Names are imported when first used, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from charlim.errors import Cancelled, CharlimError
from charlim.version import __version__

if TYPE_CHECKING:
    from charlim.api import assign, audit, convert_output, evaluate, evaluate_many, save, simulate
    from charlim.core.blocks.aliquots.generator import generate_aliquots
    from charlim.core.results.audit import Audit, DrawnInput, OutputAudit
    from charlim.core.results.audit import Background as AuditBackground
    from charlim.core.results.audit import Point as AuditPoint
    from charlim.core.results.result import Result
    from charlim.formats.storage import load
    from charlim.notices.record import Notice
    from charlim.project.blocks.aliquots import AliquotCount, Aliquots, History, Isotope
    from charlim.project.blocks.calibrations import Calibration, Point
    from charlim.project.blocks.chains import Branch, Chain, Member
    from charlim.project.blocks.efficiencies import Efficiency, EfficiencyPoint
    from charlim.project.blocks.fits import Background, Count, DecayFit, Term
    from charlim.project.blocks.gamma import (
        BackgroundSpectrum,
        GammaSpectrum,
        KeyLine,
        ListedNuclide,
    )
    from charlim.project.blocks.gamma_lines import GammaLines, Line, LineCorrelation
    from charlim.project.blocks.means import Mean, Reading
    from charlim.project.blocks.spectra import Peak, SpectrumRegion, Step
    from charlim.project.nuclides.records import Daughter, Nuclide, PhotonLine
    from charlim.project.records import (
        Accepted,
        Covariance,
        Detail,
        Hold,
        Output,
        Project,
        Sample,
        Settings,
        Symbol,
    )
    from charlim.workflows.batches.scripted import Results, SampleResult

__all__ = [
    "Accepted",
    "AliquotCount",
    "Aliquots",
    "Audit",
    "AuditBackground",
    "AuditPoint",
    "Background",
    "BackgroundSpectrum",
    "Branch",
    "Calibration",
    "Cancelled",
    "Chain",
    "CharlimError",
    "Count",
    "Covariance",
    "Daughter",
    "DecayFit",
    "Detail",
    "DrawnInput",
    "Efficiency",
    "EfficiencyPoint",
    "GammaLines",
    "GammaSpectrum",
    "History",
    "Hold",
    "Isotope",
    "KeyLine",
    "Line",
    "LineCorrelation",
    "ListedNuclide",
    "Mean",
    "Member",
    "Notice",
    "Nuclide",
    "Output",
    "OutputAudit",
    "Peak",
    "PhotonLine",
    "Point",
    "Project",
    "Reading",
    "Result",
    "Results",
    "Sample",
    "SampleResult",
    "Settings",
    "SpectrumRegion",
    "Step",
    "Symbol",
    "Term",
    "__version__",
    "assign",
    "audit",
    "convert_output",
    "evaluate",
    "evaluate_many",
    "generate_aliquots",
    "load",
    "save",
    "simulate",
]

_HOMES = {
    "api": ("assign", "audit", "convert_output", "evaluate", "evaluate_many", "save", "simulate"),
    "core.blocks.aliquots.generator": ("generate_aliquots",),
    "core.results.audit": ("Audit", "AuditBackground", "AuditPoint", "DrawnInput", "OutputAudit"),
    "core.results.result": ("Result",),
    "formats.storage": ("load",),
    "notices.record": ("Notice",),
    "project.blocks.aliquots": ("AliquotCount", "Aliquots", "History", "Isotope"),
    "project.blocks.calibrations": ("Calibration", "Point"),
    "project.blocks.chains": ("Branch", "Chain", "Member"),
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
        "Project",
        "Sample",
        "Settings",
        "Symbol",
    ),
    "workflows.batches.scripted": ("Results", "SampleResult"),
}
# At home, these have names that a project's records have taken here.
_AT_HOME = {"AuditBackground": "Background", "AuditPoint": "Point"}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"charlim.{module}"), _AT_HOME.get(name, name))
    raise AttributeError(f"module 'charlim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
