"""The Audit page, by key presses alone."""

import json
import threading

import pytest
from analyst import analyst
from support import EXAMPLES

import charlim
from charlim.core import audit as calculation


@pytest.fixture
def few(tmp_path):
    path = tmp_path / "few.toml"
    stated = (EXAMPLES / "few-counts.toml").read_text()
    path.write_text(f"{stated}\n[settings]\naudit_trials = 1500\n")
    return path


async def test_audit_try_another_rule_and_write_it_after_an_edit(few):
    async with analyst(few) as user:
        await user.command("audit")
        for words in ("rates of a do not hold", "Power curve", "real limit", "true value in Bq"):
            assert words in user.screen
        await user.press("r", "<enter>")
        assert "by the exact rule hold" in user.screen
        assert user.project.outputs[0].rule == "iso"
        assert "stale" not in user.screen
        user.app.session.edit(charlim.assign(user.project, {"n0": 30}))
        await user.press("<f8>", "audit.json", "<enter>")
        assert "The project has changed since this audit" in user.screen
        written = json.loads(few.with_name("audit.json").read_text())
        assert written["outputs"]["a"]["rule"] == "exact"
        assert {one["name"]: one["counts"] for one in written["inputs"]}["n0"] == 3


async def test_escape_cancels(few, monkeypatch):
    released, audit = threading.Event(), calculation.audit

    def held_up(*arguments, **options):
        released.wait(60)
        return audit(*arguments, **options)

    monkeypatch.setattr(calculation, "audit", held_up)
    async with analyst(few) as user:
        await user.press("<ctrl+p>", "audit", "<enter escape>", wait=False)
        released.set()
        await user.settle()
        assert "Audit was cancelled" in user.screen
        assert "No audit has finished" in user.screen
