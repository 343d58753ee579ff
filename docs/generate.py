"""Writes keys.md, codes.md and the pictures from the program itself: `make docs`."""

import asyncio
import os
import re
import tempfile
from pathlib import Path

from analyst import analyst
from support import EXAMPLES

import charlim
from charlim.core.results.exhibits import Plot
from charlim.notices.catalogue import CODES_BY_SUBJECT
from charlim.project.records import RULES
from charlim.tui.catalogue import ACTIONS
from charlim.tui.keymap import Keymap
from charlim.views import audit, svg_plot

DOCS = Path(__file__).resolve().parent
SCOPES = {
    "": "Everywhere",
    "table": "In every table",
    "rows": "In a table of rows (outputs, a block's data)",
    "covariances": "In Covariances",
    "results": "In Results",
    "block": "On a block's page",
    "reading": "On a page of results, such as a batch's",
    "sample": "On the Sample page",
    "batch": "In a batch's results",
    "audit": "On the Audit page",
    "plots": "In plots",
    "plot": "In a fit's plots",
    "gamma": "On a gamma spectrum's page",
    "activities": "In a gamma spectrum's activities",
    "spectrum": "In a spectrum",
    "whole spectrum": "In the spectrum on a gamma spectrum's page",
    "region": "In the spectrum on a single region's page",
}
SCREENSHOTS = {
    "model": ("alpha-liquid", (100, 30), []),
    "sample": ("tritium-lsc", (100, 26), []),
    "signal": ("alpha-liquid", (80, 24), ["<f2 enter>"]),
    "monte-carlo": ("correlated-inputs", (120, 36), ["<f5>"]),
    "fit": ("y90-decay", (120, 40), ["<f6 f6>"]),
    "spectrum": ("peak-fit", (120, 40), ["<f6 f6>"]),
    "gamma": ("soil-gamma", (120, 40), []),
}
INTRODUCTION = """# Keys

Ctrl+P lists every action and setting. F1 lists those of the current pane. The names in
the last column are for your [keymap](configuration.md#keys). `make docs` writes this page.

| where | keys |
|---|---|
| Pages | Alt+1 to Alt+9 open the page of that number. Results such as a batch's stay among the \
tabs until they are closed |
| Tables | The arrows, Home, End, PgUp and PgDn move. Typing starts an edit; Enter, Tab or an \
arrow ends it and moves on, and Esc drops it. Your terminal's paste key [pastes a \
table](values.md#pasting-and-importing-rows) |
| A cell, a dialog, the equations | Left, Right, Home, End, Backspace and Delete. Ctrl+Left and \
Ctrl+Right move by words; Ctrl+W and Ctrl+Delete remove one. Ctrl+U and Ctrl+K clear to the \
start and to the end. Shift with a key that moves selects; Ctrl+C and Ctrl+X copy and cut that |
| A list of completions | Tab accepts, Up and Down choose, Esc keeps what was typed |
| A list in a dialog | Below an input line, type the start of any word. Without one, the arrows \
and Enter choose, and in most lists so does a first letter alone |
| A gamma spectrum's activities | Typing a name adds a nuclide. Up and Down choose a nuclide, Left \
and Right one of its lines. A pasted table gives the efficiency points |
| A spectrum | Left and Right move the cursor, Up and Down zoom, PgUp and PgDn pan, Home shows all |
| The mouse, which is never needed | Click tabs, the footer, cells, lists and a budget's rows. A \
second click edits a cell. The wheel scrolls. Most terminals select text while Shift is held |
"""


def write_keys():
    keymap, lines = Keymap({}), [INTRODUCTION]
    for scope in sorted({action.scope for action in ACTIONS.values()}, key=list(SCOPES).index):
        lines += [f"## {SCOPES[scope]}", "", "| key | action | name |", "|---|---|---|"]
        for name, action in ACTIONS.items():
            if action.scope == scope:
                lines.append(f"| {keymap.labels(name)} | {action.title} | `{name}` |")
        lines.append("")
    (DOCS / "keys.md").write_text("\n".join(lines))


def codes_page():
    lines = [
        "# Codes of warnings and doubts",
        "",
        "[Warnings and doubts](doubts.md) explains the levels, and how to accept a doubt. One that"
        " is marked (sample) is about a\nsample's own data, and is accepted for that sample alone."
        " `make docs` writes this page.",
    ]
    for subject, codes in CODES_BY_SUBJECT.items():
        lines += ["", f"## {subject}", "", "| code | level | meaning |", "|---|---|---|"]
        for code in sorted(codes, key=lambda code: (code.level, code.name)):
            scope = " (sample)" if code.level == "doubt" and code.is_of_sample else ""
            meaning = code.meaning.replace("|", "\\|")
            lines.append(f"| `{code.name}` | {code.level}{scope} | {meaning} |")
    return "\n".join(lines) + "\n"


async def write_screenshots():
    (DOCS / "images").mkdir(exist_ok=True)
    for name, (example, size, steps) in SCREENSHOTS.items():
        async with analyst(EXAMPLES / f"{example}.toml", size) as user:
            await user.press(*steps)
            picture = user.app.export_screenshot(title="charlim")
        # Without web fonts, the picture fetches nothing.
        picture = re.sub(r"@font-face \{.*?\}\s*", "", picture, flags=re.DOTALL)
        (DOCS / "images" / f"{name}.svg").write_text(picture)


def write_power_curves():
    """For few-counts.md: three background counts, and equal counting times."""
    project = charlim.Project(
        equations="y = ng - n0",
        outputs=[charlim.Output("y", signal="ng")],
        symbols=[charlim.Symbol(name, value=3, u=f"sqrt({name})") for name in ("ng", "n0")],
    )
    found = {rule: charlim.audit(project, rule=rule, trials=100_000).outputs["y"] for rule in RULES}
    series = [audit.curve_series(rule, output) for rule, output in found.items()]
    end = min(one.x[-1] for one in series)
    series += [audit.goal_series(found["iso"], end), audit.FULL_SCALE]
    title = "Power curves at a background of 3 counts"
    plot = Plot(title, "true net counts", "% recognised", series, x_range=(0, end))
    # On its own it needs a namespace, a font, and a background for dark pages.
    start = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="640" font-family="sans-serif"'
        ' style="background:#fff" '
    )
    picture = svg_plot.draw(plot).replace("<svg ", start, 1)
    (DOCS / "images" / "power-curves.svg").write_text(picture + "\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
        write_keys()
        (DOCS / "codes.md").write_text(codes_page(), encoding="utf-8")
        asyncio.run(write_screenshots())
        write_power_curves()
