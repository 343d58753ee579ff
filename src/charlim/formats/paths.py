"""Where a path leads: home folders, links, streams, and the files that must not be written."""

import os
import re
import stat
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from charlim.errors import CharlimError, quoted
from charlim.formats.text import file_error

# Stands in for a missing home folder: nothing is found below it, and nothing can be made there.
NO_HOME = Path(os.devnull)
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})")
_MOST_LINKS = 40
_BYTES_OF_A_NAME = 120
_RESERVED_BY_WINDOWS = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³])(\.|$)", re.IGNORECASE)


def _user_folder(kind: str) -> Path:
    import platformdirs

    find = platformdirs.user_config_path if kind == "config" else platformdirs.user_state_path
    try:
        folder = find("charlim", appauthor=False)
    except (RuntimeError, KeyError):
        return NO_HOME
    return folder if folder.is_absolute() else NO_HOME


def config_folder() -> Path:
    return _user_folder("config")


def state_folder() -> Path:
    return _user_folder("state")


def expanded(text: str) -> Path:
    """With the home folder for a leading `~` or `~user`."""
    if "\0" in text:
        raise CharlimError("not a possible file name")
    path = os.path.expanduser(text)
    if path.startswith("~") and os.sep in path and not os.path.lexists(path.split(os.sep)[0]):
        raise CharlimError(f"there is no home folder for {quoted(path.split(os.sep)[0])}")
    return Path(path)


def safe_name(text: str) -> str:
    """A sample's ID as a file's name that any system accepts; empty if nothing is left of it."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text)).lstrip("._-")
    name = name.encode()[:_BYTES_OF_A_NAME].decode(errors="ignore").rstrip("._")
    return f"_{name}" if _RESERVED_BY_WINDOWS.match(name) else name


def real(path: str | Path) -> Path:
    """Without links. Unlike Path.resolve, it leaves a loop of them for opening to report."""
    try:
        return Path(os.path.realpath(path))
    except ValueError:
        raise CharlimError(f"{quoted(path)} is not a possible file name") from None


def descriptor_of(path: Path) -> tuple[int, int] | None:
    """The process and the descriptor that a path such as /dev/stdout stands for."""
    try:
        for _ in range(_MOST_LINKS):
            path = real(path.parent) / path.name
            if found := _DESCRIPTOR.fullmatch(str(path)):
                return int(found[1] or os.getpid()), int(found[2])
            path = path.parent / os.readlink(path)
    except (OSError, ValueError):
        pass  # no link, so the path ends here
    return None


def is_stream(path: Path) -> bool:
    """A pipe, a device or an open descriptor: something to write to, but never to replace."""
    if descriptor_of(path):
        return True
    try:
        mode = path.stat().st_mode
    except (OSError, ValueError):
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def seen_from(folder: Path, file: Path) -> str:
    """As a project in that folder names the file."""
    return os.path.relpath(real(file), real(folder))


def is_same_file(one: str | Path, other: str | Path) -> bool:
    """By any link. Files that are not there yet are the same if their paths are."""
    try:
        return os.path.samefile(one, other if os.path.exists(other) else real(other))
    except OSError:
        return real(one) == real(other)
    except ValueError:
        return False


def refuse_input(path: Path, inputs: Iterable[str | Path]) -> None:
    """The user's config file and themes are inputs of everything."""
    if os.path.exists(path) and not os.path.isfile(path):
        return  # a terminal or a pipe may serve both ways
    themes = config_folder() / "themes"
    own = [config_folder() / "config.toml"]
    own += themes.glob("*.toml") if os.path.isdir(themes) else ()
    for source in (*inputs, *own):
        if source and is_same_file(source, path):
            alias = "" if Path(source).name == path.name else f" ({source})"
            raise CharlimError(f"{path}: that is an input{alias}; choose another name")


def system_message(error: OSError) -> str:
    """For a failure of the system that nothing nearer to its cause has explained."""
    try:
        os.getcwd()
    except FileNotFoundError:
        return "the current folder no longer exists"
    cause = file_error(error)
    return (cause.within(str(error.filename)) if error.filename else cause).message
