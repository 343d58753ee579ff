"""Where each pane goes, for any size of terminal.

A page describes its layout as rows and columns of slots. Heights are handed out in tiers and
evenly, whatever has the focus. Only a focused pane that would be too low to use takes more.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from textual.geometry import Region

from charlim.tui.widgets.pane import Pane

WIDE = 110
VERY_WIDE = 170
_TITLE, _LOWEST_IN_USE = 1, 4


class Heights(NamedTuple):
    least: int
    usable: int
    wanted: int
    most: int
    # What it must have because of the focus.
    focused: int = 0


class Frame(NamedTuple):
    """What a layout depends on, apart from its room."""

    active: Pane
    is_boxed: bool

    @property
    def size(self) -> int:
        return 2 if self.is_boxed else 1


class Layout(Protocol):
    @property
    def stretches(self) -> bool:
        """It takes the room that nothing needs."""

    def heights(self, width: int, frame: Frame) -> Heights: ...

    def place(self, region: Region, frame: Frame) -> dict[Pane, Region]: ...


@dataclass
class Slot:
    """Its heights count lines of content. Without any, a pane shows its title alone."""

    pane: Pane
    least: int = 2
    usable: int = 6
    stretches: bool = False
    # What it keeps to while others have a use for the room.
    modest: int | None = None
    most: int = 1000

    def heights(self, width: int, frame: Frame) -> Heights:
        content = self.pane.wanted_height(max(width - frame.size, 1))
        usable, most = min(self.usable, content), min(content, self.most)
        wanted = most if self.modest is None else min(self.modest, most)
        tiers = (min(self.least, wanted), min(usable, wanted), wanted, most)
        framed = [lines + frame.size if lines else _TITLE for lines in tiers]
        focused = usable + frame.size if self.pane is frame.active else 0
        return Heights._make([*framed, focused])

    def place(self, region: Region, frame: Frame) -> dict[Pane, Region]:
        return {self.pane: region}


def _filled(start: list[int], needs: list[Heights], total: int) -> list[int]:
    heights = list(start)
    while sum(heights) > total:  # what the focus added goes first, and then the highest
        floors = [max(one.least, _LOWEST_IN_USE) for one in needs]
        rank = [(height > floor, height) for height, floor in zip(heights, floors, strict=True)]
        heights[rank.index(max(rank))] -= 1
    for tier in list(zip(*needs, strict=True))[1:4]:
        while sum(heights) < total:
            hungry = [index for index, goal in enumerate(tier) if heights[index] < goal]
            if not hungry:
                break
            heights[min(hungry, key=heights.__getitem__)] += 1
    return heights


class Rows:
    def __init__(self, *parts: Layout) -> None:
        self.parts = parts
        self.stretches = any(part.stretches for part in parts)

    def heights(self, width: int, frame: Frame) -> Heights:
        needs = [part.heights(width, frame) for part in self.parts]
        focused = sum(max(one.least, one.focused) for one in needs)
        sums = Heights(*map(sum, zip(*needs, strict=True)))
        return sums._replace(focused=focused if sums.focused else 0)

    def place(self, region: Region, frame: Frame) -> dict[Pane, Region]:
        needs = [part.heights(region.width, frame) for part in self.parts]
        heights = _filled([one.least for one in needs], needs, region.height)
        if any(height < one.focused for height, one in zip(heights, needs, strict=True)):
            heights = _filled([max(one.least, one.focused) for one in needs], needs, region.height)
        stretching = [index for index, part in enumerate(self.parts) if part.stretches] or [0]
        for turn in range(region.height - sum(heights)):
            heights[stretching[turn % len(stretching)]] += 1
        regions: dict[Pane, Region] = {}
        for part, height in zip(self.parts, heights, strict=True):
            own, region = region.split_horizontal(height) if height else (Region(), region)
            regions |= part.place(own, frame)
        return regions


class Columns:
    """`share` of the width goes to the left part."""

    def __init__(self, left: Layout, right: Layout, share: float) -> None:
        self.left, self.right, self.share = left, right, share
        self.stretches = left.stretches or right.stretches

    def heights(self, width: int, frame: Frame) -> Heights:
        cut = round(self.share * width)
        return Heights(
            *map(max, self.left.heights(cut, frame), self.right.heights(width - cut, frame))
        )

    def place(self, region: Region, frame: Frame) -> dict[Pane, Region]:
        left, right = region.split_vertical(round(self.share * region.width))
        return self.left.place(left, frame) | self.right.place(right, frame)
