"""Measurement uncertainty and the characteristic limits of ISO 11929.

    project = charlim.load("measurement.toml")
    result = charlim.evaluate(charlim.assign(project, [("nb", "2650")]))
    result.outputs["c"].detection_limit

Names are imported when first used, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from charlim.errors import Cancelled, CharlimError
from charlim.version import __version__

if TYPE_CHECKING:
    from charlim.core.blocks.aliquots.generator import generate_aliquots
    from charlim.core.evaluation import evaluate
    from charlim.core.montecarlo.simulation import simulate
    from charlim.core.result import Result
    from charlim.formats.storage import load, save
    from charlim.project.assignments import assign
    from charlim.project.records import Covariance, Output, Project, Settings, Symbol

__all__ = [
    "Cancelled",
    "CharlimError",
    "Covariance",
    "Output",
    "Project",
    "Result",
    "Settings",
    "Symbol",
    "__version__",
    "assign",
    "evaluate",
    "generate_aliquots",
    "load",
    "save",
    "simulate",
]

_HOMES = {
    "core.blocks.aliquots.generator": ("generate_aliquots",),
    "core.evaluation": ("evaluate",),
    "core.montecarlo.simulation": ("simulate",),
    "core.result": ("Result",),
    "formats.storage": ("load", "save"),
    "project.assignments": ("assign",),
    "project.records": ("Covariance", "Output", "Project", "Settings", "Symbol"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"charlim.{module}"), name)
    raise AttributeError(f"module 'charlim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
