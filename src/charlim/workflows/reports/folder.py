"""A folder with a report for each sample, under names that any system accepts."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from charlim.formats.paths import safe_name
from charlim.formats.text import file_error
from charlim.formats.writing import write_file


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error(error).within(f"{folder}: cannot make the folder for reports") from None


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


class ReportFolder:
    """`keeps_old`: an earlier run's reports are not replaced."""

    def __init__(self, folder: Path, protected: Iterable[Path], keeps_old: bool = False) -> None:
        self.folder, self._keeps_old = folder, keeps_old
        self._uses: Counter[str] = Counter()
        self._protected: set[tuple[int, int]] = set()
        for path in protected:
            with contextlib.suppress(OSError, ValueError):
                self._protected.add(_identity(path))

    def _is_free(self, path: Path) -> bool:
        if not os.path.lexists(path):
            return True
        # Writing through a link would change a file elsewhere.
        is_ordinary = not path.is_symlink() and path.is_file() and path.stat().st_nlink == 1
        return is_ordinary and not self._keeps_old and _identity(path) not in self._protected

    def write(self, sample_id: str, fallback: str, report: str | bytes) -> Path:
        name = safe_name(sample_id) or safe_name(fallback) or "report"
        while True:
            self._uses[name.casefold()] += 1
            count = self._uses[name.casefold()]
            # No safe name has brackets, so a repeat never looks like another sample.
            path = self.folder / (f"{name} ({count}).html" if count > 1 else f"{name}.html")
            if self._is_free(path):
                write_file(path, report)
                return path
