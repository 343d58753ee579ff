"""Writing a file so that nothing is lost: not its contents on a failure, nor who may use it."""

import contextlib
import errno
import itertools
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path

from charlim.errors import CharlimError
from charlim.formats.paths import descriptor_of, is_stream, real, state_folder
from charlim.formats.text import file_error

_PRIVATE = 0o600
# The folder takes no new file or no rename, or the file is a mount point.
_NO_RENAME = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EXDEV)
_CONTROLS = "[\0-\t\v-\x1f\x7f-\x9f]"
NOT_FOR_A_TERMINAL = "a workbook cannot be shown on a terminal; write it to a file"


def _encoded(content: str | bytes, encoding: str = "utf-8") -> bytes:
    return content.encode(encoding, "replace") if isinstance(content, str) else content


def _write_all(descriptor: int, data: bytes) -> None:
    """One write may take only a part; it is the next that reports a full disk."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            import select

            select.select([], [descriptor], [])


def write_stream(descriptor: int, content: str | bytes) -> None:
    """Text as UTF-8. A terminal gets its own encoding, no control characters and no bytes."""
    encoding = "utf-8"
    if os.isatty(descriptor):
        if isinstance(content, bytes):
            raise CharlimError(NOT_FOR_A_TERMINAL)
        content = re.sub(_CONTROLS, " ", content)
        encoding = os.device_encoding(descriptor) or encoding
    _write_all(descriptor, _encoded(content, encoding))


@contextlib.contextmanager
def _closing(descriptor: int) -> Iterator[int]:
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _open_stream(path: Path, in_background: bool) -> int:
    process, descriptor = descriptor_of(path) or (0, 0)
    if process == os.getpid():  # opened anew, a redirected file would lose its position
        return os.dup(descriptor)
    flags = os.O_WRONLY | os.O_NOCTTY | (os.O_APPEND if os.path.isfile(path) else 0)
    try:
        return os.open(path, flags | (os.O_NONBLOCK if in_background else 0))
    except OSError as error:
        if error.errno == errno.ENXIO and path.is_fifo():
            raise CharlimError("nothing reads from this pipe") from None
        raise


def _attributes(file: Path | int) -> dict[str, bytes]:
    """The extended attributes, among which Linux keeps access control lists."""
    if not hasattr(os, "listxattr"):
        raise OSError(errno.ENOSYS, "this system does not show them")
    try:
        return {name: os.getxattr(file, name) for name in os.listxattr(file)}
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return {}


def _copy_access(original: Path, descriptor: int) -> bool:
    """Whether the new file got the same owner, group, mode and attributes.

    It stays private unless it can have the group, which would otherwise let others in.
    """
    old = original.stat()
    try:
        if os.fstat(descriptor).st_gid != old.st_gid:
            os.fchown(descriptor, -1, old.st_gid)
        with contextlib.suppress(OSError):
            os.fchown(descriptor, old.st_uid, -1)
        wanted, inherited = _attributes(original), _attributes(descriptor)
        for name in inherited.keys() - wanted.keys():
            os.removexattr(descriptor, name)
        for name, value in wanted.items() - inherited.items():
            os.setxattr(descriptor, name, value)
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
        new = os.fstat(descriptor)
        is_alike = (new.st_uid, new.st_gid, new.st_mode) == (old.st_uid, old.st_gid, old.st_mode)
        return is_alike and _attributes(descriptor) == wanted
    except OSError:
        return False


@contextlib.contextmanager
def _new_file(path: Path, mode: int) -> Iterator[int]:
    """One that was not there, and is gone again if anything fails."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        with _closing(descriptor):
            yield descriptor
    except BaseException:
        discard(path)
        raise


def discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def _store(descriptor: int, data: bytes) -> None:
    _write_all(descriptor, data)
    os.fsync(descriptor)


def _short_name(path: Path) -> str:
    """Leaves room for an ending within the 255 bytes that a name may have."""
    return os.fsencode(path.name)[:200].decode(errors="ignore")


def _folders_for_copies(beside: Path) -> Iterator[Path]:
    import tempfile

    yield beside.parent
    with contextlib.suppress(OSError):
        folder = state_folder() / "copies"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        yield folder
    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir())


def keep_copy(path: Path, data: bytes, ending: str, beside: bool = True) -> Path:
    """Under a free name: beside the file, with its access, or else privately elsewhere."""
    failures = []
    for folder in itertools.islice(_folders_for_copies(path), 0 if beside else 1, None):
        name = _short_name(path) + ending
        copies = (folder / f"{name}{f'.{count}' if count else ''}" for count in itertools.count())
        copy = next(one for one in copies if not os.path.lexists(one))
        try:
            with _new_file(copy, _PRIVATE) as descriptor:
                if folder == real(path).parent or folder.samefile(real(path).parent):
                    _copy_access(path, descriptor)
                _store(descriptor, data)
            return copy
        except OSError as error:
            failures.append(error)
    raise file_error(failures[0]).within("no copy of the old contents can be kept")


def _rename_onto(target: Path, data: bytes, exists: bool) -> bool:
    """False if a new file cannot take the old one's place unnoticed."""
    temporary = target.with_name(f".{_short_name(target)}.{os.urandom(4).hex()}.tmp")
    try:
        with _new_file(temporary, _PRIVATE if exists else 0o666) as descriptor:
            if exists and not _copy_access(target, descriptor):
                return False
            _store(descriptor, data)
        temporary.replace(target)
    except OSError as error:
        if exists and error.errno in _NO_RENAME:
            return False
        raise
    finally:
        discard(temporary)
    return True


def _overwrite(descriptor: int, data: bytes) -> None:
    """Cuts the file only afterwards, so that the old contents keep their room on a full disk."""
    os.lseek(descriptor, 0, os.SEEK_SET)
    _write_all(descriptor, data)
    os.ftruncate(descriptor, len(data))
    os.fsync(descriptor)


def _restore(descriptor: int, target: Path, old: bytes) -> bool:
    with contextlib.suppress(OSError):
        _overwrite(descriptor, old)
        return True
    with contextlib.suppress(OSError):  # it may have failed only where nothing had changed
        return target.read_bytes() == old
    return False


def _write_in_place(target: Path, data: bytes) -> None:
    old = target.read_bytes()
    with _closing(os.open(target, os.O_WRONLY)) as descriptor:
        copy = keep_copy(target, old, ".before-saving")
        try:
            _overwrite(descriptor, data)
        except BaseException as error:
            if _restore(descriptor, target, old):
                discard(copy)
            elif isinstance(error, OSError):
                cause = file_error(error).message
                raise CharlimError(f"{cause}; the old contents are in {copy}") from None
            raise
    discard(copy)


def _write_regular(path: Path, data: bytes) -> None:
    target = real(path)
    try:
        old = path.stat()
    except FileNotFoundError:
        if os.path.lexists(target):  # as in missing/../file, which names no file
            raise
        _rename_onto(target, data, exists=False)
        return
    if stat.S_ISDIR(old.st_mode):
        raise CharlimError("that is a folder")
    if not (old.st_mode & 0o222 and os.access(target, os.W_OK, effective_ids=True)):
        raise CharlimError("the file is read-only")
    if old.st_nlink > 1 or not _rename_onto(target, data, exists=True):
        _write_in_place(target, data)


def write_file(path: Path, content: str | bytes, in_background: bool = False) -> None:
    """Text as UTF-8. `in_background`: neither waits for a pipe's reader nor uses a terminal."""
    try:
        if is_stream(path):
            with _closing(_open_stream(path, in_background)) as descriptor:
                if in_background and os.isatty(descriptor):
                    raise CharlimError("that is a terminal; name a file")
                write_stream(descriptor, content)
        else:
            _write_regular(path, _encoded(content))
    except OSError as error:
        raise file_error(error).within(f"{path}: cannot write") from None
    except CharlimError as error:
        raise error.within(f"{path}: cannot write") from None
