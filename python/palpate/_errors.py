"""One exception class for each kind of error. What the operating system refuses is an ordinary OSError."""

from __future__ import annotations

from pathlib import Path


class PalpateError(Exception):
    """Why a call was refused. The message names the cause and, for a file, the place."""

    file: Path | None = None
    """The file that the error concerns, if any."""
    line: int | None = None
    """The line of that file, counted from 1, if it is known."""


class InvalidValueError(PalpateError, ValueError):
    """A number or array is outside what its quantity allows, or has the wrong shape."""


class UnknownNameError(PalpateError, LookupError):
    """A name refers to nothing."""


class UnsolvableError(PalpateError):
    """The request cannot be met: something is missing, or its pieces contradict each other."""


class NotLocatedError(PalpateError):
    """The part's pose was asked for, but no one pose is proved."""


class OutOfToleranceError(PalpateError):
    """A work offset could put the part's surface too far from where it is."""


class MalformedError(PalpateError, ValueError):
    """A file does not follow its format, or can be read in more than one way."""


class UnsupportedError(PalpateError):
    """The format, or this version of it, is not one that palpate reads or writes."""


class TooLargeError(PalpateError):
    """A stated limit on size would be passed."""


class CrashError(PalpateError):
    """The simulated machine touched what it must not, or left its limits."""


class RefusedError(PalpateError):
    """For an `Arm` to raise: it cannot go to that pose, and has gone no way or only part of it."""


class StoppedError(PalpateError):
    """For an `Arm` to raise: it stopped on the way with nothing touched, and is ready to move again."""


class BumpedError(PalpateError):
    """For an `Arm` to raise: it met something, but not by a trip of the probe as it sought."""


class PalpateWarning(UserWarning):
    """Something that did not stop the call, but must not be overlooked."""


# Tracebacks then give the name that a program catches.
for _class in (PalpateError, *PalpateError.__subclasses__(), PalpateWarning):
    _class.__module__ = "palpate"
