"""The errors that users see. Each message names the cause and, where there is one, the way out."""

INTERRUPTED = 130  # the exit status after Ctrl-C


class LedtraceError(Exception):
    """A wrong call or unreadable input. The command prints it and exits with status 2."""


class CaptureError(LedtraceError):
    """A file cannot be read as a capture."""


class SelectionError(LedtraceError):
    """The chip, pins or options are wrong, or cannot be told from the capture."""


class StepError(LedtraceError):
    """An encoder cannot play a step."""
