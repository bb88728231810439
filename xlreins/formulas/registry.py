"""Every RE_ function, by name. A function's module is loaded when it is first wanted."""

import importlib
import pkgutil
from collections.abc import Iterable, Iterator, MutableMapping
from functools import cached_property
from pathlib import Path

from xlreins.formulas import functions
from xlreins.formulas.declaration import Function

_MODULES = [module.name for module in pkgutil.iter_modules(functions.__path__)]


def _declared(modules: Iterable[str]) -> dict[str, Function]:
    found = {}
    for module in modules:
        members = vars(importlib.import_module(f"{functions.__name__}.{module}"))
        found.update({one.name: one for one in members.values() if isinstance(one, Function)})
    return found


def _seems_to_declare(module: str, name: str) -> bool:
    """Whether the module's source has the name as a first argument, on a line of its own."""
    path = Path(functions.__path__[0], f"{module}.py")
    return path.is_file() and f'\n    "{name}",'.encode() in path.read_bytes()


class _Registry(MutableMapping[str, Function]):
    def __init__(self) -> None:
        self._found: dict[str, Function] = {}

    @cached_property
    def _all(self) -> dict[str, Function]:
        return _declared(_MODULES)

    def __getitem__(self, name: str) -> Function:
        if "_all" in vars(self):
            return self._all[name]
        if not name.startswith("RE_"):
            raise KeyError(name)
        if name not in self._found:
            self._found.update(_declared(one for one in _MODULES if _seems_to_declare(one, name)))
        return self._found.get(name) or self._all[name]

    def __setitem__(self, name: str, function: Function) -> None:
        self._all[name] = function

    def __delitem__(self, name: str) -> None:
        del self._all[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)


FUNCTIONS = _Registry()
