"""Plain state to and from a file. Reading runs no code, and gives the present format.

The file is: the signature; the format version and the length of the index, as little-endian
integers of 4 and 8 bytes; the index, which is the state as JSON with each array replaced by its
shape; the arrays in order, as little-endian float64; and the SHA-256 of all that.
"""

import contextlib
import glob
import hashlib
import json
import math
import os
import shutil
import struct
import time
from pathlib import Path
from typing import Any

import numpy as np

from .. import _arguments as check
from .._state import State
from .._types import FilePath, Floats
from .migrations import migrated

VERSION = 2
_SIGNATURE = b"\x89obstream\r\n\x1a\n"  # spoilt by any transfer that takes the file for text
_HEAD = struct.Struct(f"<{len(_SIGNATURE)}sIQ")
_DIGEST_SIZE = hashlib.sha256().digest_size
_ARRAY = "$float64"
_ABANDONED_AFTER = 3600  # seconds


class CheckpointError(ValueError):
    """The error of loading a file that is no checkpoint, is damaged, or is from a newer format.

    Examples:
        >>> import obstream as ob
        >>> from pathlib import Path
        >>> _ = Path("notes.txt").write_text("not a checkpoint")
        >>> try:
        ...     ob.load("notes.txt")
        ... except ob.CheckpointError as error:
        ...     print(error)
        'notes.txt' is not an obstream checkpoint
    """


def write(path: FilePath, state: State) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one whole."""
    path = check.path(path)
    arrays: list[Floats] = []

    def set_aside(array: Floats) -> dict[str, Any]:
        if not isinstance(array, np.ndarray):
            raise TypeError(f"a checkpoint cannot hold {array!r}")
        arrays.append(np.ascontiguousarray(array, "<f8").reshape(-1))
        return {_ARRAY: array.shape}

    index = json.dumps(state, default=set_aside).encode()
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise ValueError(f"path must name an ordinary file, but {path!r} does not")
    draft = target.with_name(f".{target.name}.{os.urandom(6).hex()}.draft")
    digest = hashlib.sha256()
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            head = memoryview(_HEAD.pack(_SIGNATURE, VERSION, len(index)) + index)
            for piece in (head, *(array.data for array in arrays)):
                digest.update(piece)
                file.write(piece)
            file.write(digest.digest())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        error.filename = path
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    _tidy(target)


def _tidy(target: Path) -> None:
    """Make the new name last through a power cut, and clear drafts that killed processes left."""
    with contextlib.suppress(OSError):  # Windows cannot open a directory
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    with contextlib.suppress(OSError):
        for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 12}.draft"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                draft.unlink()


def read(path: FilePath) -> Any:
    name = repr(check.path(path))
    with open(path, "rb") as file:
        head = file.read(_HEAD.size)
        if not _SIGNATURE.startswith(head[: len(_SIGNATURE)]):
            raise CheckpointError(f"{name} is not an obstream checkpoint")
        if len(head) < _HEAD.size:
            raise CheckpointError(f"{name} is cut short, so it cannot be loaded")
        _, version, index_size = _HEAD.unpack(head)
        if version > VERSION:
            raise CheckpointError(
                f"{name} has format version {version}, which is newer than this release's "
                f"{VERSION}; upgrade obstream to load it"
            )
        rest = memoryview(file.read())
    body, digest = rest[:-_DIGEST_SIZE], hashlib.sha256(head)
    digest.update(body)
    if version < 1 or digest.digest() != rest[-_DIGEST_SIZE:]:
        raise CheckpointError(f"{name} fails its checksum: it was cut short, or altered")
    try:
        return migrated(_decode(bytes(body[:index_size]), body[index_size:]), version)
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise CheckpointError(f"{name} is not a valid checkpoint: {error}") from None


def _decode(index: bytes, data: memoryview) -> Any:
    taken = 0

    def take_array(fields: dict[str, Any]) -> Any:
        nonlocal taken
        if _ARRAY not in fields:
            return fields
        shape = fields[_ARRAY]
        if len(shape) > 32 or not all(type(length) is int and length >= 0 for length in shape):
            raise ValueError("an array has no valid shape")
        start, taken = taken, taken + 8 * math.prod(shape)
        return np.frombuffer(data[start:taken], "<f8").astype(float).reshape(shape)

    state = json.loads(index, object_hook=take_array)
    if taken != len(data):
        raise ValueError("its arrays do not fill it")
    return state
