"""Turning and scaling plots."""

from charlim.tui.keymap import action
from charlim.tui.page import Page
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.plots import PlotsPane


@action("Next plot", "n", scope="plots", footer="Next plot", rank=2)
def next_plot(page: Page) -> None:
    page.next_plot()


@action("Linear or logarithmic axis", "l", scope="plot", footer="Log", rank=4)
def switch_plot_scale(pane: Pane) -> None:
    assert isinstance(pane, PlotsPane | DocumentPane)
    pane.is_logarithmic ^= True
