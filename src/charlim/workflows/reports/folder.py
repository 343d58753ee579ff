"""A folder with a report for each sample, under names that any system accepts."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from charlim.formats.paths import safe_name
from charlim.formats.replacing import replace_file
from charlim.formats.text import file_error
from charlim.formats.writing import discard, write_file


def _write_if_new(path: Path, report: str | bytes) -> bool:
    """Takes the name in one step, so that two runs at once cannot both find it free."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError as error:
        raise file_error(error).within(f"{path}: cannot write") from None
    try:
        write_file(path, report)
    except BaseException:
        discard(path)
        raise
    return True


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


class ReportFolder:
    """An earlier run's report is copied and then replaced. With `keeps_old`, it stays."""

    def __init__(self, folder: Path, protected: Iterable[Path], keeps_old: bool = False) -> None:
        self.folder, self._keeps_old = folder, keeps_old
        self.copies: list[Path] = []
        self._uses: Counter[str] = Counter()
        self._protected: set[tuple[int, int]] = set()
        for path in protected:
            with contextlib.suppress(OSError, ValueError):
                self._protected.add(_identity(path))

    def _may_replace(self, path: Path) -> bool:
        if self._keeps_old:
            return False
        if not os.path.lexists(path):
            return True
        # Writing through a link would change a file elsewhere.
        is_ordinary = not path.is_symlink() and path.is_file() and path.stat().st_nlink == 1
        if not is_ordinary or _identity(path) in self._protected:
            return False
        return bool(path.stat().st_mode & 0o222) and os.access(path, os.R_OK | os.W_OK)

    def write(self, sample_id: str, fallback: str, report: str | bytes) -> Path:
        name = safe_name(sample_id) or safe_name(fallback) or "report"
        while True:
            self._uses[name.casefold()] += 1
            count = self._uses[name.casefold()]
            # No safe name has brackets, so a repeat never looks like another sample.
            path = self.folder / (f"{name} ({count}).html" if count > 1 else f"{name}.html")
            if self._may_replace(path):
                if copy := replace_file(path, report):
                    self.copies.append(copy)
                return path
            if _write_if_new(path, report):
                return path
