"""A fast dependency parser for spaCy. Add it with `nlp.add_pipe("hanstholm_parser")`.

Modules whose names start with an underscore are private and may change in any release.
"""

from ._errors import HanstholmError, HanstholmWarning

__all__ = ["HanstholmError", "HanstholmWarning", "__version__"]
__version__ = "0.1.0"
