"""The arguments and options that several commands share, and the default command."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from charlim import bounds
from charlim.thread_count import set_threads

Settings = list[tuple[str, str]]
Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)


class Count(click.IntRange):
    """A whole number that may be written as 1e6."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str) and "e" in value.lower():
            with contextlib.suppress(ValueError):
                value = int(float(value)) if float(value).is_integer() else value
        return super().convert(value, param, ctx)


class Spelled(click.Choice):  # type: ignore[type-arg]  # generic only in newer releases of click
    """One of some names, in any letter case or in another spelling."""

    def __init__(self, names: Sequence[str], spellings: Mapping[str, str]) -> None:
        super().__init__(names, case_sensitive=False)
        self._spellings = {other: name for other, name in spellings.items() if name in names}

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(self._spellings.get(str(value).lower(), value), param, ctx)


class WithDefault(click.Group):
    """`charlim FILE` is `charlim edit FILE`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        word = args[0] if args else ""
        is_own = word in self.commands or word in ("--help", "-h", "--version")
        is_misspelt_command = word.isalpha() and not os.path.exists(word)
        return super().parse_args(ctx, args if is_own or is_misspelt_command else ["edit", *args])


def _settings(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> list[tuple[str, str]]:
    for text in texts:
        if "=" not in text:
            raise click.BadParameter(f"expected NAME=VALUE, not {text!r}")
    return [(name, value) for name, _equals, value in (text.partition("=") for text in texts)]


def _limit_threads(_: click.Context, __: click.Parameter, count: int | None) -> None:
    if count:
        set_threads(count)


threads_option = click.option(
    "--threads",
    type=Count(1, 1024),
    callback=_limit_threads,
    expose_value=False,
    help="The most threads for Monte Carlo. Default: one for each core.",
)
file_argument = click.argument("file", type=PATH)
output_option = click.option("-o", "--output", "path", type=PATH, help="Write to this file.")
seed_option = click.option(
    "--seed", type=Count(0, 2**63 - 1), help="The same seed gives the same result."
)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    callback=_settings,
    metavar="NAME=VALUE",
    help="Change an input; also u(NAME), hw(NAME) and upper_limit(OUTPUT).",
)


def format_option(*names: str) -> Callable[[Command], Command]:
    choice = Spelled(names, {"md": "markdown"})
    return click.option(
        "--format",
        "format_name",
        type=choice,
        help=f"Default: by the output file's suffix, or {names[0]}.",
    )


def delivery_options(command: Command) -> Command:
    for option in (
        click.option("--strict", is_flag=True, help="Fail if a doubt is open."),
        click.option(
            "--template",
            default="",
            metavar="NAME|PATH",
            help="For HTML reports: customer, customer-de or a Jinja file.",
        ),
        click.option(
            "--reports", type=PATH, metavar="FOLDER", help="Write an HTML report for each sample."
        ),
        click.option("--append", is_flag=True, help="Add to the table (CSV or xlsx) given by -o."),
        click.option("--decimal-comma", is_flag=True, help="CSV with semicolons and commas."),
        output_option,
    ):
        command = option(command)
    return command


def simulation_options(command: Command) -> Command:
    for option in (
        threads_option,
        seed_option,
        click.option("--runs", type=Count(1, bounds.RUNS), help="Independent runs."),
        click.option(
            "--trials", type=Count(bounds.MINIMUM_TRIALS, bounds.TRIALS), help="Trials a run."
        ),
        click.option(
            "--mc", is_flag=True, help="Add Monte Carlo; the next three options imply it."
        ),
    ):
        command = option(command)
    return command
