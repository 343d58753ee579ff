"""Every kind of page in the order of the tabs, and every action. Importing declares them."""

from charlim.tui.actions import (  # noqa: F401
    audit,
    blocks,
    doubts,
    editing,
    editor,
    files,
    gamma,
    help,
    navigation,
    nuclides,
    plots,
    reports,
    routine,
)
from charlim.tui.keymap import ACTIONS
from charlim.tui.pages import batch, start  # noqa: F401
from charlim.tui.pages.block import BlockPage
from charlim.tui.pages.gamma import EfficiencyPage, GammaPage
from charlim.tui.pages.model import ModelPage
from charlim.tui.pages.monte_carlo import MonteCarloPage
from charlim.tui.pages.outputs import OutputsPage
from charlim.tui.pages.sample import SamplePage
from charlim.tui.pages.spectrum import SpectrumPage

# Where two kinds give a page of one name, the later one serves it.
PAGES = (
    ModelPage,
    OutputsPage,
    BlockPage,
    SpectrumPage,
    GammaPage,
    EfficiencyPage,
    SamplePage,
    MonteCarloPage,
)

__all__ = ["ACTIONS", "PAGES"]
