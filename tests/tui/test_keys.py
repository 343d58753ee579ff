"""Editing keys, completion and the ranking of lists."""

import random
import re

import pytest
from analyst import analyst
from support import EXAMPLES

ALPHA = EXAMPLES / "alpha-liquid.toml"


def edited(text, keys):
    """What a plain line editor holds: the text on the left of the caret, and on its right."""
    left, right = text, ""
    for key in keys:
        last, first = re.search(r"\S*\s*$", left)[0], re.match(r"\s*\S*", right)[0]
        before_word = left[: len(left) - len(last)]
        left, right = {
            "<left>": (left[:-1], left[-1:] + right),
            "<right>": (left + right[:1], right[1:]),
            "<home>": ("", left + right),
            "<end>": (left + right, ""),
            "<backspace>": (left[:-1], right),
            "<delete>": (left, right[1:]),
            "<ctrl+left>": (before_word, last + right),
            "<ctrl+right>": (left + first, right[len(first) :]),
            "<ctrl+w>": (before_word, right),
            "<ctrl+delete>": (left, right[len(first) :]),
            "<ctrl+u>": ("", right),
            "<ctrl+k>": (left, ""),
        }.get(key, (left + key, right))
    return left + right


def random_keys(generator, characters):
    corrections = "left left right home end backspace backspace delete ctrl+left ctrl+right"
    keys = [f"<{key}>" for key in f"{corrections} ctrl+w ctrl+delete ctrl+u ctrl+k".split()]
    return generator.choices([*keys, *characters * 3], k=generator.randint(3, 14))


async def test_random_edits_of_a_line():
    generator = random.Random(11929)
    async with analyst(ALPHA) as user:
        await user.press("<ctrl+f>")
        for _ in range(30):
            keys = random_keys(generator, "abµ 7.9 ")
            await user.press("<end ctrl+u>", *keys, wait=False)
            assert user.app.conversation.dialog.line.value == edited("", keys), keys


async def test_random_edits_store_what_a_plain_line_editor_would_hold():
    generator = random.Random(11929)
    async with analyst(ALPHA) as user:
        for column, characters in (("value", "123456789"), ("description", "abµ 7.9 ")):
            for _ in range(6):
                # Right after plain typing would leave the cell, as in a spreadsheet.
                keys = ["1", *generator.choices("25", k=3), "<end>"]
                keys += [*random_keys(generator, characters), "4"]
                await user.press(*keys, "<enter up>", wait=False)
                text = edited("", keys).strip()
                stored = getattr(user.project.symbol("V"), column)
                assert stored == (float(text) if column == "value" else text), keys
            await user.press(*["<right>"] * 6)


async def test_the_same_keys_work_in_a_dialog_and_in_the_equations():
    keys = ["ab cd ef", "<ctrl+left ctrl+w home delete ctrl+right>", "x", "<end backspace>"]
    async with analyst(ALPHA) as user:
        await user.press("<ctrl+c ctrl+f>", *keys, "<ctrl+v enter>")
        assert user.app.session.search_text == "bx e0.5"
        await user.press("<shift+tab ctrl+end>", *keys, "<ctrl+v>")
        assert user.project.equations.endswith("\nbx e0.5")
        await user.press("<tab>", "17", "<left ctrl+v enter>")
        assert user.project.symbol("V").value == 10.57


async def test_completion_is_a_list_that_tab_accepts():
    async with analyst(EXAMPLES / "decay-chain.toml") as user:
        await user.press("<shift+tab ctrl+end>", "x = ep")
        assert "│› eps_Sr" in user.screen
        await user.press("<down tab>", " * sq", "<tab>", "t_s")
        assert "Y-90 removed" in user.screen
        await user.press("<escape>", ")")
        assert user.project.equations.endswith("x = eps_Y * sqrt(t_s)")
        await user.press(" * t0", "<tab>")  # a whole name, so Tab moves on
        assert user.app.workbench.active.title == "Symbols"


async def test_a_choice_is_completed_in_its_cell():
    async with analyst(ALPHA) as user:
        await user.press("<down down down right right>", "pois")
        assert "counts (Poisson)" in user.screen
        await user.press("<enter>")
        assert user.project.symbol("nb").distribution == "counts"


@pytest.mark.parametrize(
    ("keys", "typed", "first"),
    [
        ("<right right enter>", "pois", "counts (Poisson)"),
        ("<f3>", "ali", "New: Aliquots of a mixed source"),
        ("<ctrl+p>", "ali", "New: Aliquots of a mixed source"),
        ("<ctrl+p>", "unit", "Convert units"),
        ("<ctrl+p>", "mnte crlo", "Run Monte Carlo"),
    ],
)
async def test_the_start_of_a_word_ranks_first(keys, typed, first):
    async with analyst(ALPHA) as user:
        await user.press(keys, typed)
        assert f"› {first}  " in user.screen
        assert user.app.conversation.dialog.choices.highlighted == 0


async def test_a_setting_is_changed_from_the_palette():
    async with analyst(ALPHA) as user:
        await user.command("unit", "y", "<enter>")
        await user.command("seed", "7", "<enter>")
        assert (user.project.settings.convert_units, user.project.settings.seed) == (True, 7)


async def test_labels_are_words_and_the_file_s_keys_are_in_the_hint():
    async with analyst(EXAMPLES / "y90-decay.toml", (120, 40)) as user:
        await user.press("<alt+3 tab tab>")
        assert "method = plsq" in user.lines[-2]
        await user.press("<down down>")
        assert "reference_date" in user.lines[-2]
        assert not re.search("plsq|reference_date|bg_", "".join(user.lines[:-2]))


@pytest.mark.parametrize(("answer", "shape"), [("<enter>", "counts"), ("<down enter>", "normal")])
async def test_choosing_a_signal_offers_to_mark_the_counts(answer, shape):
    async with analyst() as user:
        await user.press("<enter enter>", "r = -n0 / t0 + ng / t", "<tab>")
        for value in ("400", "1000", "900", "1000"):
            await user.press(value, "<enter>")
        await user.press("<f2>", "ng", "<enter>")
        assert "mark ng and n0 as counts" in user.screen
        await user.press(answer)
        shapes = [user.project.symbol(name).distribution for name in ("ng", "n0", "t")]
        assert shapes == [shape, shape, "normal"]
