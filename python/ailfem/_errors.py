"""How a call ends. The numbers are those of the C interface."""

import enum


class Status(enum.IntEnum):
    """How a solve or a step has ended, short of an error."""

    DONE = 0
    MORE = 1
    ELEMENT_CAP = 2
    OUT_OF_MEMORY = 3
    CANCELLED = 4
    RESOLUTION = 5


class Error(Exception):
    """A call has failed. The message names the cause, and `status` is negative."""

    def __init__(self, message: str, status: int = -1) -> None:
        super().__init__(message)
        self.status = status


class InputError(Error, ValueError):
    """An argument, a mesh, a formula, a law or a file's contents are not acceptable."""


class FileError(Error, OSError):
    """Reading or writing has failed."""


class OutOfMemoryError(Error, MemoryError):
    """There is no memory for the call."""


class ResultWarning(UserWarning):
    """A result has stopped short of its tolerance, or is valid and still needs a word."""


_CLASSES: dict[int, type[Error]] = {
    -1: InputError,
    -2: OutOfMemoryError,
    -3: InputError,
    -4: InputError,
    -9: InputError,
    -10: FileError,
}


def error_for(status: int, message: str) -> Error:
    return _CLASSES.get(status, Error)(message, status)
