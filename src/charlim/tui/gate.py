"""The gate that keeps keys, pastes and clicks in the order in which they were made.

Each of Textual's widgets has its own queue of messages. Keys that arrive in a burst, as they do
over SSH, would overtake a dialog that is still opening, and land in the wrong place.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

# A widget that is being removed may never answer, so the gate then looks again.
_SECONDS_FOR_AN_ANSWER = 0.1
_LONG_BURST = 8  # events


def is_input(event: events.Event) -> bool:
    """Tells whether the event comes from the terminal, and not back from a widget."""
    return isinstance(event, events.InputEvent | events.Paste) and not event.is_forwarded


def _is_character(event: events.Event | None) -> bool:
    return isinstance(event, events.Key) and event.is_printable


class Gate:
    """Holds input back, and releases each event when the one before it has had all its effects."""

    def __init__(self, app: App[None], deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        self._app, self._deliver = app, deliver
        self._waiting: deque[events.Event] = deque()
        self.is_releasing = False
        # The event that was released last is a character, and so is the next.
        self.is_amid_text = False

    def hold(self, event: events.Event) -> None:
        self._waiting.append(event)
        if not self.is_releasing:
            self.is_releasing = True
            self._app.run_worker(self._release_all)  # type: ignore[arg-type]  # as in jobs.py

    def press_next(self, key: str) -> None:
        """Puts a key in the place of the click that is being delivered."""
        self._waiting.appendleft(events.Key(key, None))

    async def _release_all(self) -> None:
        while self._waiting:
            if len(self._waiting) >= _LONG_BURST:
                await self._release_without_painting()
            if self._waiting:
                await self._release_next()
        self.is_releasing = False

    async def _release_without_painting(self) -> None:
        """Nobody can read the screens in between. A click ends this, since it needs its screen."""
        with self._app.batch_update():
            while self._waiting and not isinstance(self._waiting[0], events.MouseDown):
                await self._release_next()
        for screen in self._app.screen_stack:
            screen.refresh()

    async def _release_next(self) -> None:
        event = self._waiting.popleft()
        await self.drain()
        if not _is_character(event):
            await self._finish_searches()
        if isinstance(event, events.MouseDown):
            await self._app.screen.wait_for_refresh()
        following = self._waiting[0] if self._waiting else None
        self.is_amid_text = _is_character(event) and _is_character(following)
        if self._app.return_code is None:
            await self._deliver(event)

    def _receivers(self) -> list[MessagePump]:
        return [self._app, *self._app.screen.walk_children(with_self=True)]

    async def drain(self) -> None:
        """Waits until the application and the widgets in front have handled all their messages."""
        while self._app.return_code is None:
            receivers, answers = self._receivers(), []
            for receiver in receivers:
                answer = asyncio.get_running_loop().create_future()
                if receiver.call_later(answer.set_result, None):
                    answers.append(answer)
            if not answers:
                return
            _, unanswered = await asyncio.wait(answers, timeout=_SECONDS_FOR_AN_ANSWER)
            has_messages = any(receiver.message_queue_size for receiver in receivers)
            if not (unanswered or has_messages) and receivers == self._receivers():
                return

    async def _finish_searches(self) -> None:
        """The palette searches in a worker, and Enter must choose from the finished list."""
        app = self._app
        while any(worker.node is app.screen and not worker.is_finished for worker in app.workers):
            await self.drain()
            await asyncio.sleep(0.001)
