"""What this package raises and warns of on purpose."""


class HanstholmError(ValueError):
    """Bad input, settings or model file. The message names the place and the way out."""


class OptionError(HanstholmError):
    """Options that do not go together. To the command, that is a wrong command line."""


class HanstholmWarning(UserWarning):
    """Something that works, but probably not as the user intends."""
