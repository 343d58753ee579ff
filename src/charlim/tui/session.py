"""The project being edited, its history, and the latest that is known of its results."""

import contextlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from charlim.core.diagnostics.nuclear_data import RELIES_ON_LIBRARY
from charlim.core.evaluation import evaluate, preview
from charlim.core.results.exhibits import BlockReport
from charlim.core.results.result import Result, SymbolResult
from charlim.core.suggestions import signal_candidates
from charlim.errors import CharlimError
from charlim.formats.storage import folder_of, relocated, with_spectra
from charlim.project.editing.unit_changes import following_units
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.views.outputs import movement

_HISTORY = 2000
_MOST_SUGGESTIONS = 3


class Outcome(NamedTuple):
    project: Project
    result: Result | None
    problem: CharlimError | None
    symbols: dict[str, SymbolResult]
    reports: dict[str, BlockReport]
    # For the outputs that have no signal yet.
    likely_signals: Mapping[str, str] = {}


def _likely_signals(result: Result) -> dict[str, str]:
    outline = Outline(result.project)
    lacking = [one for one in outline.outputs if not one.signal and not one.is_non_negative]
    return {
        output.name: found.name
        for output in lacking[:_MOST_SUGGESTIONS]
        for found in signal_candidates(outline, output.name)[:1]
        if found.is_likely
    }


def outcome_of(project: Project) -> Outcome:
    try:
        result = evaluate(project)
    except CharlimError as error:
        return Outcome(project, None, error, *preview(project))
    if not project.origin.checksum:  # there is no file yet, and saving one keeps the nuclear data
        notices = tuple(one for one in result.notices if one.place != RELIES_ON_LIBRARY)
        result = replace(result, notices=notices)
    return Outcome(project, result, None, result.symbols, result.blocks, _likely_signals(result))


def _may_be_other_sample(before: Project, after: Project) -> bool:
    """The next sample may simply be typed over the last. Without an ID, only its values tell."""
    if before.sample.id or after.sample.id:
        return before.sample.id != after.sample.id
    old, new = ([symbol.value for symbol in project.symbols] for project in (before, after))
    return old != new or before.blocks != after.blocks


class Session:
    def __init__(self, project: Project) -> None:
        self.after_change: list[Callable[[], None]] = []
        self.after_start: list[Callable[[], None]] = []
        # The tables that batches have read. Nothing is written over them.
        self.protected: set[Path] = set()
        # The results on the screen have been out of date for long enough to say so.
        self.is_behind = False
        self.search_text = ""
        # What an edit has done besides, with its style, until the status line has taken it.
        self.remark: tuple[str, str] | None = None
        self.project = project
        self.start(project)

    def with_spellings(self, project: Project) -> Project:
        """With the laboratory's spellings of units, after the project's own."""
        return project.with_unit_spellings(self.project.origin.unit_spellings)

    def start(self, project: Project, is_saved: bool = True) -> None:
        """Another project, without a history."""
        project = self.with_spellings(project)
        self.saved: Project | None = project if is_saved else None
        self.outline = Outline(Project())
        self.outcome = Outcome(project, None, None, {}, {})
        # These outlive a project that cannot be evaluated, marked as stale.
        self.result: Result | None = None
        self.simulation: Result | None = None
        self.has_simulated = False  # or has begun to
        self.moved = ""
        self._past: list[Project] = []
        self._future: list[Project] = []
        self._merging: Hashable = None
        self._adopt(project, self.after_start)

    def _adopt(self, project: Project, listeners: Sequence[Callable[[], None]] = ()) -> None:
        self.project = project
        with contextlib.suppress(CharlimError):  # the symbols stay while the equations are broken
            self.outline = Outline(project)
        for listener in (*listeners, *self.after_change):
            listener()

    @property
    def is_unsaved(self) -> bool:
        return self.saved is None or not self.saved.same_content(self.project)

    @property
    def is_stale(self) -> bool:
        return self.outcome.problem is not None

    @property
    def current_simulation(self) -> Result | None:
        is_current = self.simulation and self.simulation.project.same_content(self.project)
        return self.simulation if is_current else None

    def edit(self, project: Project, merging: Hashable = None) -> None:
        """Successive edits with the same `merging` are undone as one."""
        project, remarks, is_doubtful = following_units(self.project, with_spectra(project))
        if remarks:
            self.remark = "; ".join(remarks), "warning" if is_doubtful else "success"
        if _may_be_other_sample(self.project, project):
            project = project.for_other_sample()
        if project != self.project:
            if merging is None or merging != self._merging:
                self._past = [*self._past[-_HISTORY:], self.project]
            self._future, self._merging = [], merging
            self._adopt(project)

    def travel(self, backward: bool) -> bool:
        source, target = (self._past, self._future) if backward else (self._future, self._past)
        if not source:
            return False
        target.append(self.project)
        self._merging = None
        # The project may have been saved in another folder since.
        self._adopt(
            relocated(source.pop(), folder_of(self.project)).but(origin=self.project.origin)
        )
        return True

    def look_at_spectra(self) -> bool:
        """Whether a spectrum's file has changed on disk since the last look. That is no edit."""
        project = with_spectra(self.project)
        if project == self.project:
            return False
        self.saved = self.saved and with_spectra(self.saved)
        self._adopt(project)
        return True

    def mark_saved(self, project: Project) -> None:
        self.saved, self._merging = project, None
        self._adopt(project)

    def current_outcome(self) -> Outcome:
        """For an action that was typed ahead of the evaluation, and must not see older results."""
        self.look_at_spectra()
        if self.outcome.project is not self.project or not self._is_evaluated:
            self.accept(outcome_of(self.project))
        return self.outcome

    def require_results(self) -> Result:
        outcome = self.current_outcome()
        if outcome.result is None:
            raise outcome.problem or CharlimError("there are no results")
        return outcome.result

    @property
    def _is_evaluated(self) -> bool:
        return bool(self.outcome.result or self.outcome.problem)

    def accept(self, outcome: Outcome) -> None:
        before, after = self.result, outcome.result
        if before and after and not before.project.same_content(after.project):
            shared = (name for name in after.outputs if name in before.outputs)
            moves = (movement(before.outputs[name], after.outputs[name]) for name in shared)
            self.moved = next(filter(None, moves), "")
        self.outcome, self.result = outcome, after or before
