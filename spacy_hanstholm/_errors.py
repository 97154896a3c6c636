"""The one exception and the one warning that this package raises on purpose."""


class HanstholmError(ValueError):
    """Bad input, settings or model file. The message names the place and the way out."""


class HanstholmWarning(UserWarning):
    """Something that works, but probably not as the user intends."""
