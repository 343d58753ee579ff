"""Themes: TOML files that give each role a colour."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.segment import Segment
from rich.style import Style
from textual.color import Color, ColorParseError
from textual.filter import LineFilter
from textual.strip import Strip
from textual.theme import Theme

from charlim.errors import CharlimError, quoted
from charlim.formats.paths import config_folder
from charlim.project.schema import unknown_key
from charlim.tui.lines import Line
from charlim.views.text import to_ascii
from charlim.workflows.configuration import Configuration, read_toml, remembered, shipped_folder

DEFAULT, MONOCHROME = "dark", "monochrome"
_ROLES = ("background", "foreground", "muted", "border", "accent", "success", "warning", "error")


def _colour(role: str, text: Any) -> Color:
    try:
        return Color.parse(str(text))
    except (ColorParseError, ValueError):
        raise CharlimError(f"{role}: {quoted(text)} is not a colour; write it as #rrggbb") from None


class Look:
    def __init__(self, name: str, data: dict[str, Any]) -> None:
        self.name, self.data = name, data
        for key in data:
            if key not in (*_ROLES, "dark", "series"):
                raise unknown_key(key, [*_ROLES, "dark", "series"], "")
        if not isinstance(data["series"], list) or not data["series"]:
            raise CharlimError("series must be a list of colours")
        self.colours = {role: _colour(role, data[role]) for role in _ROLES}
        self.series = [_colour("series", text) for text in data["series"]]
        self.is_monochrome = len({*self.series, self.colours["foreground"]}) == 1
        self._styles: dict[str, Style] = {}

    @property
    def description(self) -> str:
        shade = "dark" if self.data["dark"] else "light"
        return "without colours" if self.is_monochrome else f"on a {shade} background"

    def style(self, words: str) -> Style:
        """Roles, series numbers and attributes, such as `error bold` or `2`."""
        if words not in self._styles:
            style = Style()
            for word in words.split():
                if word.isdigit():
                    style += Style(color=self.series[int(word) % len(self.series)].rich_color)
                elif word in self.colours:
                    dim = word == "muted" and self.is_monochrome
                    style += Style(color=self.colours[word].rich_color, dim=dim or None)
                else:
                    style += Style.parse(word)
            self._styles[words] = style
        return self._styles[words]

    def strip(self, line: Line, base: Style) -> Strip:
        """Gives the line in this theme's colours, as Textual draws it."""
        return Strip([Segment(text, base + self.style(words)) for text, words in line if text])

    def textual_theme(self) -> Theme:
        css = {role: str(self.data[role]) for role in _ROLES}
        return Theme(
            name=f"charlim-{self.name}",
            primary=css["accent"],
            error=css["error"],
            foreground=css["foreground"],
            background=css["background"],
            surface=css["background"],
            dark=bool(self.data["dark"]),
            ansi=self.colours["background"].ansi is not None,
            variables={
                "border": css["accent"],
                "border-blurred": css["border"],
                "text-muted": css["muted"],
                "ansi-background": "ansi_default",
                "ansi-foreground": "ansi_default",
            },
        )


def load_looks() -> tuple[dict[str, Look], list[str]]:
    """By name, with the problems found. A user's theme takes what it omits from dark or light."""
    looks: dict[str, Look] = {}
    problems = []
    folders: Sequence[Path] = (shipped_folder("themes"), config_folder() / "themes")
    folders = list(filter(os.path.isdir, folders))  # the home folder may be closed to us
    for path in (path for folder in folders for path in sorted(folder.glob("*.toml"))):
        try:
            data = read_toml(path)
            base = looks.get("light" if data.get("dark") is False else DEFAULT)
            looks[path.stem] = Look(path.stem, (base.data if base else {}) | data)
        except CharlimError as error:
            problems.append(f"theme {path.name}: {error.message}")
    return looks, problems


class Appearance:
    """How things are drawn now."""

    def __init__(self, looks: dict[str, Look], name: str, ascii_only: bool) -> None:
        self.looks, self.look, self.ascii_only = looks, looks[name], ascii_only


def choose_appearance(
    configuration: Configuration, theme: str, ascii_only: bool, no_colour: bool
) -> tuple[Appearance, list[str]]:
    """And the problems found. A choice in the program holds until the config names another."""
    (looks, problems), memory = load_looks(), remembered()
    chosen = memory.get("theme") if memory.get("configured") == configuration.theme else ""
    name = MONOCHROME if no_colour else theme or str(chosen or configuration.theme or DEFAULT)
    if name not in looks:
        problems.append(f"there is no theme {name}")
        name = DEFAULT
    return Appearance(looks, name, ascii_only or configuration.ascii), problems


class AsciiFilter(LineFilter):
    """The last step before the terminal, so it covers borders, plots and users' text alike."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]
