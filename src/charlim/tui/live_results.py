"""Keeps a session's results up to date, in the background."""

from functools import partial

from charlim.core.results.result import Result
from charlim.formats.storage import spectrum_files
from charlim.notices.record import doubts_first
from charlim.tui.jobs import Jobs, Progress
from charlim.tui.session import Outcome, Session, outcome_of

_SECONDS_UNTIL_BEHIND = 0.2
_SECONDS_BETWEEN_LOOKS = 1.0  # at the spectra's files


class LiveResults:
    def __init__(self, session: Session, jobs: Jobs, simulates_always: bool) -> None:
        self.session, self.jobs, self.simulates_always = session, jobs, simulates_always
        self.is_evaluating = False
        self._is_watching = False

    @property
    def _is_automatic(self) -> bool:
        """A project that reports Monte Carlo's figures must show those on the screen too."""
        return (
            self.simulates_always or self.session.project.settings.reported_figures == "monte_carlo"
        )

    def evaluate(self) -> None:
        """Edits made meanwhile are evaluated together, once this one is done."""
        session, jobs = self.session, self.jobs
        if jobs.ends_with_edit:
            jobs.cancel()
        if self.is_evaluating:
            return
        self.is_evaluating = True

        def done(outcome: Outcome) -> None:
            self.is_evaluating = False
            if outcome.project is not session.project:
                self.evaluate()
            else:
                session.is_behind = False
                self._announce_new_warning(session.result, outcome.result)
                session.accept(outcome)
                self.simulate_if_due()

        def mark_if_behind(shown: Outcome = session.outcome) -> None:
            is_old = session.outcome is shown and shown.project is not session.project
            if self.is_evaluating and is_old:
                session.is_behind = True
                jobs.redraw()

        jobs.loop.set_timer(_SECONDS_UNTIL_BEHIND, mark_if_behind)
        jobs.quietly(partial(outcome_of, session.project), done)

    def _announce_new_warning(self, before: Result | None, after: Result | None) -> None:
        """The list of warnings may be out of view. While equations are typed, they come and go."""
        if before and after and before.project.equations == after.project.equations:
            places = {notice.place for notice in before.notices}
            new = doubts_first(notice for notice in after.notices if notice.place not in places)
            if new and not self.jobs.status.message:
                self.jobs.status.tell(new[0].message, "warning")

    def _watch_spectra(self) -> None:
        if not self._is_watching and spectrum_files(self.session.project):
            self._is_watching = True
            self.jobs.loop.set_interval(_SECONDS_BETWEEN_LOOKS, self.session.look_at_spectra)

    def simulate_if_due(self) -> None:
        self._watch_spectra()
        is_due = self.session.outcome.result and not self.session.current_simulation
        if self._is_automatic and is_due and not self.jobs.is_busy:
            self.simulate()

    def simulate(self) -> None:
        session, project = self.session, self.session.project
        session.has_simulated = True

        def work(progress: Progress) -> Result:
            from charlim.core.simulation import simulate

            return simulate(project, progress=progress)

        def done(result: Result) -> None:
            session.simulation = result

        self.jobs.start("Monte Carlo", work, done, ends_with_edit=self._is_automatic)
