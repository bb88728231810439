"""The module that xlwings imports: every RE_ function, made from its declaration.

Each is also an ordinary Python function of what cells hold:

>>> round(RE_PREMIUM(0.5, "pareto(1.2, 100)", "100 xs 100, 1@100%", "sd(0.2)"), 5)
31.09993
"""

import sys
from typing import Any

from xlreins.formulas.export import as_udf, unknown_udf
from xlreins.formulas.registry import FUNCTIONS


def __getattr__(name: str) -> Any:
    """A function is made when it is first wanted.

    In Excel's server, a function of a later version says so. Elsewhere it does not exist.
    """
    if name == "__all__":
        return list(FUNCTIONS)
    if name in FUNCTIONS:
        return globals().setdefault(name, as_udf(FUNCTIONS[name], __name__))
    if name.startswith("RE_") and "xlreins.addin.server" in sys.modules:
        return unknown_udf(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *FUNCTIONS})
