"""Reinsurance pricing and retention choice: the Python API (docs/python.md).

Typed objects go in, frozen results come out, and a failure raises an `XlreinsError`. What that page
does not name is internal.
"""

import importlib.util
import typing

from xlreins.version import VERSION

__version__ = VERSION

if typing.TYPE_CHECKING:
    from xlreins.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> typing.Any:
        """The API is loaded when a name of it is first used, so a formula does not wait for it."""
        if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f"xlreins.{name}"):
            return importlib.import_module(f"xlreins.{name}")
        api = importlib.import_module("xlreins.api")
        if name != "__all__" and name not in api.__all__:
            raise AttributeError(f"module 'xlreins' has no attribute {name!r}")
        return globals().setdefault(name, getattr(api, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
