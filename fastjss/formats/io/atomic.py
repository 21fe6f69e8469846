"""Writing a file so that it is either whole or untouched."""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fastjss.formats.io.source import PathLike
from fastjss.model.errors import InputError

_RETRY_SECONDS = 0.01, 0.03, 0.1, 0.3, 0.6
_CANNOT_SYNC = errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP  # from some network disks


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace `path` by `data` in one step."""
    with _reported(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        with _draft(path) as (draft, target):
            with open(draft, "wb") as file:
                file.write(data)
                file.flush()
                _sync(file.fileno())
            with suppress(OSError):  # a new file, or a file system without permissions
                shutil.copymode(target, draft)
            _replace(draft, target)


def ensure_writable(path: PathLike) -> None:
    """Raise now the error that writing `path` would raise later. The file stays as it is."""
    with _reported(path):
        if not _is_stream(Path(path)):
            with _draft(path):
                pass


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment in a virus scanner or a reader."""
    for seconds in _RETRY_SECONDS if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(seconds)
    os.replace(draft, target)


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


@contextmanager
def _draft(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """An empty temporary file, and the real file that it stands beside."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if target.is_dir():
        raise OSError("it is a folder")
    if not target.parent.is_dir():
        raise OSError(f"there is no folder {Path(path).parent}")
    if target.exists():
        open(target, "ab").close()  # fails if it is read-only, or held open by a spreadsheet on Windows
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _reported(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', None) or error}") from None
