"""An audit, one output at a time: its sentence and its power curve first."""

from typing import TYPE_CHECKING

from textual.geometry import Size

from charlim.core.results.exhibits import Plot
from charlim.errors import counted
from charlim.notices.record import open_doubts
from charlim.tui.jobs import Jobs
from charlim.tui.layout import Layout, Slot
from charlim.tui.page import Fittings, Page
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.pane import Pane
from charlim.views.report import Part, Warnings, notice_parts

if TYPE_CHECKING:
    from charlim.core.results.audit import Audit

AUDIT, JOB = " Audit", "Audit"
_EXPLANATION = (
    "An audit simulates measurements whose true value is known, and evaluates each analytically."
    " The power curve is the share in which the effect is recognised. At a true value of 0 those"
    " are false positives, and the real detection limit is where the curve reaches 1 - beta."
    " The audit's trials and the seed are among the settings."
)


def _parts(audit: "Audit", name: str) -> list[Part]:
    from charlim.views import audit as views
    from charlim.views.audit_sentences import leading_sentence, output_sentence

    output, gamma = audit.outputs[name], audit.project.settings.gamma
    sentences = dict.fromkeys([leading_sentence(audit), output_sentence(name, output, gamma)])
    figures = list(views.output_parts(name, output, gamma))
    return [
        *notice_parts(open_doubts(audit.notices)),
        " ".join(["\n".join(sentences), *views.other_rules(audit)]),
        *sorted(figures, key=lambda part: not isinstance(part, Plot)),
        *(views.summary_tables(audit) if len(audit.outputs) > 1 else ()),
        views.method(audit),
        views.drawn_inputs(audit),
        *notice_parts([notice for notice in audit.notices if not notice.is_doubt]),
    ]


class AuditPage(Page):
    """It opens when the work starts, so that the end of the work takes nobody's keyboard away."""

    # The curve needs the room, and the results may be by another rule than the audit.
    shows_results = False

    def __init__(self, fittings: Fittings, jobs: Jobs) -> None:
        super().__init__(AUDIT, fittings)
        self.document, self._jobs = DocumentPane(fittings.appearance, _EXPLANATION), jobs
        self.audit: Audit | None = None
        self.output = ""  # the one in view
        self.scopes = ("audit", "reading")
        self._parts: list[Part] = []

    def accept(self, audit: "Audit") -> None:
        self.audit = audit
        self.scopes = (
            ("audit", "reading", "plots") if len(audit.outputs) > 1 else ("audit", "reading")
        )
        # First an output whose rates do not hold, then one whose rates do, then one without any.
        verdicts = {name: one.holds for name, one in audit.outputs.items()}
        self._turn_to(min(verdicts, key=lambda name: (False, True, None).index(verdicts[name])))

    def _turn_to(self, name: str) -> None:
        assert self.audit
        self.output, self._parts = name, _parts(self.audit, name)
        self.document.top = 0

    def next_plot(self) -> None:
        if self.audit:
            names = list(self.audit.outputs)
            self._turn_to(names[(names.index(self.output) + 1) % len(names)])

    @property
    def is_stale(self) -> bool:
        return self.audit is not None and not self.audit.project.same_content(self.session.project)

    def load(self) -> list[Pane]:
        is_running, again = self._jobs.label == JOB, self.fittings.key_label("audit_again")
        if not self.audit:
            waiting = "Simulating measurements ..."
            text = waiting if is_running else f"No audit has finished; {again} starts one."
            self.document.show("Audit", [text])
            return [self.document]
        names, notes = list(self.audit.outputs), []
        title = f"{'(stale) ' if self.is_stale else ''}Audit of {self.output}"
        if len(names) > 1:
            title += f" ({names.index(self.output) + 1} of {len(names)})"
        if warnings := [notice for notice in self.audit.notices if not notice.is_doubt]:
            title += f"  ·  {counted(len(warnings), 'warning')} at the end"
        if is_running:
            notes = ["This is the last audit; a new one is running."]
        elif self.is_stale:
            notes = [f"The project has changed since this audit; {again} audits it again."]
        self.document.show(title, [Warnings(notes), *self._parts])
        return [self.document]

    def layout(self, size: Size) -> Layout:
        return Slot(self.document, stretches=True)
