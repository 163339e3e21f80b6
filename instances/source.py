"""The one place where a file is opened, limited in size and decoded."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rowlayout.problems.errors import InputError
from rowlayout.problems.files import PathLike

MAX_FILE_BYTES = 256 * 2**20


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    try:
        if Path(path).stat().st_size <= MAX_FILE_BYTES:
            with open(path, "rb") as file:
                # A pipe has no size until it has been read.
                data = file.read(MAX_FILE_BYTES + 1)
            if len(data) <= MAX_FILE_BYTES:
                return data
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}") from None
    raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")


def decode(data: bytes) -> str:
    text = data.decode("utf-8-sig", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
