"""Drives the TUI by keys, and reads its screen."""

import asyncio
from contextlib import asynccontextmanager

from textual import events
from textual.keys import _character_to_key

from charlim.tui.app import CharlimApp

Y90_PASTE = "Probe 7\n\nStart\tZeit\tN\n" + "".join(
    f"{day}.03.2026 {time}\t36000\t{counts}\n"
    for day, time, counts in zip(
        [2, 2, 3, 3, 4, 4, 5, 5, 6, 6],
        ["11:30", "23:30"] * 5,
        [518, 439, 394, 392, 340, 298, 271, 251, 243, 212],
        strict=True,
    )
)


class Analyst:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def settle(self):
        """Until no worker runs, none starts another, and the screen is laid out."""
        await self.pilot.pause(0)
        while True:
            # The palette cancels a search when the next letter is typed.
            await asyncio.gather(*(w.wait() for w in self.app.workers), return_exceptions=True)
            await self.app.gate.drain()
            await self.pilot.pause()
            if not (self.app.workers or self.app.jobs.is_busy or self.app.live.is_evaluating):
                return

    async def press(self, *steps, wait=True):
        """`<enter>` is a key, any other text is typed; all in one burst, as over SSH."""
        for step in steps:
            if step.startswith("<") and step.endswith(">"):
                for key in step[1:-1].split():
                    self.app.post_message(events.Key(key, None))
            else:
                for character in step:
                    self.app.post_message(events.Key(_character_to_key(character), character))
        await (self.settle() if wait else self._let_keys_arrive())

    async def _let_keys_arrive(self):
        await self.pilot.pause(0)
        while self.app.gate.is_releasing:
            await asyncio.sleep(0.005)
        await self.app.gate.drain()

    async def paste(self, text):
        self.app.post_message(events.Paste(text))
        await self.settle()

    async def click(self, text, wheel=0):
        """On the last place where the screen shows this text."""
        y = max(y for y, line in enumerate(self.lines) if text in line)
        x = self.lines[y].rindex(text)
        click = [events.MouseDown, events.MouseUp]
        for kind in [click, [events.MouseScrollDown], [events.MouseScrollUp]][wheel]:
            self.app.post_message(kind(None, x, y, 0, 0, 1, False, False, False))
        await self.settle()

    @property
    def cell(self):
        """The name of the cell that has the cursor."""
        grid = self.app.workbench.active
        return grid.sheet.place_name(grid.cursor.row, grid.cursor.column)

    async def command(self, words, *steps):
        await self.press("<ctrl+p>", words, "<enter>", *steps)

    @property
    def lines(self):
        app = self.app
        update = app.screen._compositor.render_update(True, app.screen_stack[:-1])
        return ["".join(strip.text for strip in line) for line in update.strips]

    @property
    def screen(self):
        return "\n".join(self.lines)

    @property
    def project(self):
        return self.app.session.project

    @property
    def output(self):
        return next(iter(self.app.session.outcome.result.outputs.values()))


@asynccontextmanager
async def analyst(path=None, size=(80, 24), **options):
    async with CharlimApp(path, **options).run_test(size=size) as pilot:
        user = Analyst(pilot)
        await user.settle()
        yield user
