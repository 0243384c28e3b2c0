"""The exceptions. The compiled module raises them by name."""


class Error(Exception):
    """Misuse or bad input. The message names the cause."""


class RecordingError(Error, TypeError):
    """The function did something that cannot be recorded. The message says what to write."""


class BranchChanged(Error):  # noqa: N818
    """A comparison that steered the recorded function comes out differently at this point."""


class ImplicitStepFailed(Error):  # noqa: N818
    """Newton's method found no solution of an implicit step at this point."""
