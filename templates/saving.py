"""Writing a file so that it appears whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from templates.errors import FileError

_LOCKED = "it is open in Excel or another program, or read-only. Close it and run again."


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place if the block ends without error."""
    check_target(path)
    scratch = _beside(path)
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {_cause(error)}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_target(path: Path, *inputs: Path) -> None:
    """Refuse, before any work is done, an output that cannot be written or is an input."""
    if path.is_dir():
        raise FileError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise FileError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise FileError(f"Cannot write {path}: it is an input file. Choose another name.")
    if is_locked(path):
        raise FileError(f"Cannot write {path}: {_LOCKED}")
    try:
        (scratch := _beside(path)).touch()
        scratch.unlink()
    except PermissionError as error:
        raise FileError(f"Cannot write {path}: you may not write in that folder.") from error
    except OSError as error:
        raise FileError(f"Cannot write {path}: {_cause(error)}") from error


def is_locked(path: Path) -> bool:
    """Windows replaces no file that is read-only, or that a program has open."""
    if os.name != "nt" or not path.is_file():
        return False
    try:
        path.open("r+b").close()
        path.rename(path)  # fails even if the other program lets others write
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _beside(path: Path) -> Path:
    return path.with_name(f".lotwise-{secrets.token_hex(6)}.tmp")


def _cause(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space and run again."
    if isinstance(error, PermissionError):
        return _LOCKED
    return f"{error.strerror or error}."
