"""What this package raises and warns of on purpose."""

OUT_OF_MEMORY = (
    "Ran out of memory. A text can need up to 2 GB for each million characters, so "
    "break up the longest ones, or use fewer --jobs."
)


class HanstholmError(ValueError):
    """Bad input, settings or model file. The message names the place and the way out."""


class OptionError(HanstholmError):
    """Options that do not go together. To the command, that is a wrong command line."""


class ClosedOutput(BaseException):
    """Nobody reads standard output, as after `| head`. Like SystemExit, it is no failure."""


class HanstholmWarning(UserWarning):
    """Something that works, but probably not as the user intends."""
