"""Where each pane goes, for any size of terminal."""

from typing import NamedTuple

from textual.geometry import Region

WIDE = 110
VERY_WIDE = 170


class Claim(NamedTuple):
    """A row of one or two panes, and the heights that it needs and that it could use."""

    panes: tuple[str, ...]
    least: int
    wanted: int


def _heights(claims: list[Claim], focused: str, total: int) -> list[int]:
    """Each gets its least; the focused row then has first pick, and the rest is shared evenly."""
    heights = [min(claim.least, claim.wanted) for claim in claims]
    while sum(heights) > total and max(heights) > 0:
        heights[heights.index(max(heights))] -= 1
    spare = total - sum(heights)
    for index, claim in enumerate(claims):
        if focused in claim.panes:
            extra = min(spare, claim.wanted - heights[index])
            heights[index], spare = heights[index] + extra, spare - extra
    for turn in range(spare):
        hungry = [i for i, claim in enumerate(claims) if heights[i] < claim.wanted]
        if not hungry:  # the last pane keeps its place, so that the results do not jump about
            hungry = list(range(max(len(claims) - 1, 1)))
        heights[hungry[turn % len(hungry)]] += 1
    return heights


def stack(claims: list[Claim], focused: str, area: Region) -> dict[str, Region]:
    regions = {}
    top = area.y
    for claim, height in zip(claims, _heights(claims, focused, area.height), strict=True):
        first, *second = claim.panes
        share = 1.0 if not second else 0.35 if focused == second[0] and area.width < WIDE else 0.6
        width = round(share * area.width)
        regions[first] = Region(area.x, top, width, height)
        for name in second:
            regions[name] = Region(area.x + width, top, area.width - width, height)
        top += height
    return regions


def columns(
    left: list[Claim], right: list[Claim], focused: str, area: Region, share: float
) -> dict[str, Region]:
    first, second = area.split_vertical(round(share * area.width))
    return stack(left, focused, first) | stack(right, focused, second)
