"""A plot as rows of styled characters."""

from charlim.core.results.exhibits import Plot
from charlim.views.terminal import pens
from charlim.views.text import width_of


def least_size(plot: Plot) -> tuple[int, int]:
    """The smallest width and height at which the plot is good."""
    if plot.is_histogram:
        notes = [note for series in plot.series for note in series.notes]
        return max(56, sum(width_of(note) + 4 for note in notes)), 11
    has_labels = any(series.style == "labels" for series in plot.series)
    return (56, 14) if has_labels else (40, 11)


def draw(
    plot: Plot, width: int, height: int, plain: bool = False, colour: bool = True
) -> list[list[tuple[str, str]]]:
    """Gives exactly `height` rows of texts with their styles, none wider than `width`.

    The first row is the title. `plain` is ASCII. Neither it nor Unicode with `colour=False` needs
    colours to be read.
    """
    from charlim.views.terminal.layout import plot_rows  # plotext is slow to import

    pen = pens.PLAIN if plain else pens.COLOURED if colour else pens.UNCOLOURED
    rows = plot_rows(plot, width, height, pen) if width > 0 else []
    return [*rows, *([] for _ in range(height - len(rows)))][: max(height, 0)]


def plain_lines(plot: Plot, width: int, height: int) -> list[str]:
    """Draws in ASCII and without styles, for a file."""
    rows = draw(plot, width, height, plain=True)
    return ["".join(text for text, _ in row).rstrip() for row in rows]
