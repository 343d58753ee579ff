"""Writing a file so that nothing is lost: not its contents on a failure, nor who may use it."""

import contextlib
import errno
import itertools
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

from charlim.errors import CharlimError
from charlim.formats.paths import descriptor_of, is_stream, real, state_folder
from charlim.formats.text import file_error

_PRIVATE = 0o600
# The folder takes no new file or no rename, or the file is a mount point.
_NO_RENAME = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EXDEV)
_CONTROLS = "[\0-\t\v-\x1f\x7f-\x9f]"
NOT_FOR_A_TERMINAL = "a workbook cannot be shown on a terminal; write it to a file"
_BYTES_A_PIECE = 1 << 20

# All of it, or a function that gives it piece by piece. That may be called again, to start over.
Content: TypeAlias = str | bytes | Callable[[], Iterable[str | bytes]]


def pieces_of(content: Content) -> Iterable[str | bytes]:
    return content() if callable(content) else [content]


def pieces_in(file: IO[bytes]) -> Iterator[bytes]:
    """From its start."""
    file.seek(0)
    return iter(partial(file.read, _BYTES_A_PIECE), b"")


def encoded(piece: str | bytes, encoding: str = "utf-8") -> bytes:
    return piece.encode(encoding, "replace") if isinstance(piece, str) else piece


def _write_all(descriptor: int, data: bytes) -> None:
    """One write may take only a part; it is the next that reports a full disk."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            import select

            select.select([], [descriptor], [])


def write_stream(descriptor: int, content: Content) -> None:
    """Text as UTF-8. A terminal gets its own encoding, no control characters and no bytes."""
    if not os.isatty(descriptor):
        _write_pieces(descriptor, content)
        return
    encoding = os.device_encoding(descriptor) or "utf-8"
    for piece in pieces_of(content):
        if isinstance(piece, bytes):
            raise CharlimError(NOT_FOR_A_TERMINAL)
        _write_all(descriptor, encoded(re.sub(_CONTROLS, " ", piece), encoding))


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


def try_new_file(folder: Path) -> None:
    """Raises OSError if the folder takes none. Its mode cannot tell, as on a network drive."""
    trial = folder / f".{os.urandom(4).hex()}.tmp"
    with _new_file(trial, _PRIVATE):
        discard(trial)


def _write_pieces(descriptor: int, content: Content) -> None:
    for piece in pieces_of(content):
        _write_all(descriptor, encoded(piece))


def _store(descriptor: int, content: Content) -> None:
    _write_pieces(descriptor, content)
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


def keep_copy(path: Path, content: Content, ending: str, beside: bool = True) -> Path:
    """Under a free name: beside the file, with its access, or else privately elsewhere."""
    failures = []
    for folder in itertools.islice(_folders_for_copies(path), 0 if beside else 1, None):
        name = _short_name(path) + ending
        try:
            for count in itertools.count():
                copy = folder / (f"{name}.{count}" if count else name)
                # Only making the file shows that no other run has just taken its name.
                with contextlib.suppress(FileExistsError), _new_file(copy, _PRIVATE) as descriptor:
                    if folder == real(path).parent or folder.samefile(real(path).parent):
                        _copy_access(path, descriptor)
                    _store(descriptor, content)
                    return copy
        except OSError as error:
            failures.append(error)
    raise file_error(failures[0]).within("no copy of the old contents can be kept")


def _rename_onto(target: Path, content: Content, exists: bool) -> bool:
    """False if a new file cannot take the old one's place unnoticed."""
    temporary = target.with_name(f".{_short_name(target)}.{os.urandom(4).hex()}.tmp")
    try:
        with _new_file(temporary, _PRIVATE if exists else 0o666) as descriptor:
            if exists and not _copy_access(target, descriptor):
                return False
            _store(descriptor, content)
        temporary.replace(target)
    except OSError as error:
        if exists and error.errno in _NO_RENAME:
            return False
        raise
    finally:
        discard(temporary)
    return True


def _overwrite(descriptor: int, content: Content) -> None:
    """Cuts the file only afterwards, so that the old contents keep their room on a full disk."""
    os.lseek(descriptor, 0, os.SEEK_SET)
    _write_pieces(descriptor, content)
    os.ftruncate(descriptor, os.lseek(descriptor, 0, os.SEEK_CUR))
    os.fsync(descriptor)


def _contents(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from pieces_in(file)


def _restore(descriptor: int, target: Path, old: Callable[[], Iterable[bytes]]) -> bool:
    with contextlib.suppress(OSError):
        _overwrite(descriptor, old)
        return True
    with contextlib.suppress(OSError):  # it may have failed only where nothing had changed
        return all(one == other for one, other in itertools.zip_longest(_contents(target), old()))
    return False


def _write_in_place(target: Path, content: Content) -> None:
    with target.open("rb") as original, _closing(os.open(target, os.O_WRONLY)) as descriptor:
        copy = keep_copy(target, partial(pieces_in, original), ".before-saving")
        try:
            _overwrite(descriptor, content)
        except BaseException as error:
            if _restore(descriptor, target, partial(_contents, copy)):
                discard(copy)
            elif isinstance(error, OSError | CharlimError):
                cause = (file_error(error) if isinstance(error, OSError) else error).message
                raise CharlimError(f"{cause}; the old contents are in {copy}") from None
            raise
    discard(copy)


def replaced_status(path: Path) -> os.stat_result | None:
    """Gives the status of the file that writing would replace, and refuses one that must stay."""
    try:
        old = path.stat()
    except FileNotFoundError:
        if os.path.lexists(real(path)):  # as in missing/../file, which names no file
            raise
        return None
    if stat.S_ISDIR(old.st_mode):
        raise CharlimError("that is a folder")
    if not (old.st_mode & 0o222 and os.access(real(path), os.W_OK, effective_ids=True)):
        raise CharlimError("the file is read-only")
    return old


def _write_regular(path: Path, content: Content) -> None:
    target, old = real(path), replaced_status(path)
    if old is None:
        _rename_onto(target, content, exists=False)
    elif old.st_nlink > 1 or not _rename_onto(target, content, exists=True):
        _write_in_place(target, content)


def write_file(path: Path, content: Content, in_background: bool = False) -> None:
    """Text as UTF-8. `in_background`: neither waits for a pipe's reader nor uses a terminal."""
    try:
        if is_stream(path):
            with _closing(_open_stream(path, in_background)) as descriptor:
                if in_background and os.isatty(descriptor):
                    raise CharlimError("that is a terminal; name a file")
                write_stream(descriptor, content)
        else:
            _write_regular(path, content)
    except OSError as error:
        raise file_error(error).within(f"{path}: cannot write") from None
    except CharlimError as error:
        raise error.within(f"{path}: cannot write") from None
