"""What the terminal application writes, and what it refuses to."""

import os
import shutil
from pathlib import Path

import openpyxl
from analyst import analyst
from support import EXAMPLES

from charlim.tui import jobs

ALPHA = EXAMPLES / "alpha-liquid.toml"
SPECTRUM = "simulated-soil.spe"


def complaint(user):
    """Not read from the screen, where the length of the path decides how it wraps."""
    question = getattr(user.app.conversation.dialog, "question", None)
    return question.problem or question.text if question else user.app.status.message[0]


async def test_reports_and_saving_spare_the_inputs():
    shutil.copy(EXAMPLES / "peak-sum.toml", "p.toml")
    shutil.copy(EXAMPLES / SPECTRUM, SPECTRUM)
    os.link(SPECTRUM, "link.txt")
    os.mkfifo("pipe")
    async with analyst(Path("p.toml")) as user:
        for name, cause in {
            "link.txt": "that is an input",
            "r.pdf": "cannot be written as .pdf",
            "~nobody-here/r": "no home folder",
            "pipe": "nothing reads from this pipe",
        }.items():
            await user.press("<escape f8>", name, "<enter>")
            assert cause in complaint(user)
        await user.command("save as", "pipe", "<enter>")
        assert "must be saved in a file" in user.screen
        await user.press("<ctrl+u>", "link.txt", "<enter down enter>")
        assert "that is an input" in complaint(user)
        await user.press("<escape f8>", "r.xlsx", "<enter>")
    assert openpyxl.load_workbook("r.xlsx").active["A1"].value == "output"
    assert Path(SPECTRUM).read_bytes() == (EXAMPLES / SPECTRUM).read_bytes()


async def test_a_batch_as_a_workbook_from_a_folder_with_a_bad_link():
    Path("samples.txt").write_text("id,nb\n007,2591\n")
    os.symlink("loop", "loop")
    async with analyst(ALPHA) as user:
        await user.command("batch")
        assert "samples.txt" in user.screen
        await user.press("samples", "<enter enter>", "r.xlsx", "<enter>")
        await user.command("save as", "samples.txt", "<enter>")
        assert "that is an input" in complaint(user)
    assert list(openpyxl.load_workbook("r.xlsx").active.values)[1][:2] == ("007", 2591)


async def test_work_goes_on_when_threads_run_out(monkeypatch):
    class Denied(jobs.Thread):
        def start(self):
            raise RuntimeError("can't start new thread")

    async with analyst(ALPHA) as user:
        monkeypatch.setattr(jobs, "Thread", Denied)
        await user.press("0.25", "<enter>")
        assert "c = 31.0(70)" in user.screen
        assert "no more threads" in user.screen
