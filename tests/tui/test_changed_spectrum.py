"""A spectrum's file that changes while its project is open."""

import asyncio
from pathlib import Path

import spectrum_files as files
from analyst import analyst
from support import first

from charlim.tui import live_results


async def test_it_is_a_doubt_until_the_file_is_named_again(monkeypatch):
    monkeypatch.setattr(live_results, "_SECONDS_BETWEEN_LOOKS", 0.05)
    Path("a.spe").write_bytes(files.spe((20,) * 9 + (50,) + (20,) * 9))
    Path("p.toml").write_text(
        """equations = "y = R"
        outputs.y.signal = "R"
        [spectra.s]
        file = "a.spe"
        method = "sum"
        region = [8, 10]
        side_channels = 3
        peaks = [{ name = "R" }]"""
    )
    async with analyst(Path("p.toml")) as user:
        session = user.app.session
        await user.press("<ctrl+s>")
        assert "checksum" in Path("p.toml").read_text() and "? Doubt" not in user.screen
        Path("a.spe").write_bytes(files.spe((20,) * 9 + (80,) + (20,) * 9))
        async with asyncio.timeout(20):
            while "? Doubt" not in user.screen:
                await asyncio.sleep(0.05)
                await user.settle()
        assert first(session.result).value == 30 / files.LIVE and not session.is_unsaved
        session.edit(user.project.but(blocks=(user.project.block("s").but(file="a.spe"),)))
        await user.settle()
        assert first(session.result).value == 60 / files.LIVE
        assert session.is_unsaved and "? Doubt" not in user.screen
