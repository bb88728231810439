"""The Python API's check of each argument against its annotation.

Functions are wrapped where they are exported, so the package's own calls pay nothing. Classes are
shared with the package, and check their own numbers: those are looked at here only after a failure.
"""

from __future__ import annotations

import inspect
import math
import sys
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, wraps
from numbers import Real
from types import NoneType, UnionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlreins.distributions.from_scipy import as_severity
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError, NoAnswerError, XlreinsError
from xlreins.models.base import LossModel
from xlreins.parameters import yes_or_no
from xlreins.treaties.treaty import Treaty, refuse_index_clauses

_SOURCES = {
    "LossModel": "build one with Compound(frequency, severity) or Aggregate(severity)",
    "Treaty": "build one with Treaty(limit, attachment), or from text with parse_treaty",
    "Programme": "build one with Programme([treaty, ...])",
    "Severity": "build one such as Pareto(alpha, threshold), or from text with parse_severity",
    "Loading": "build one such as StandardDeviation(0.2), or from text with parse_loading",
    "Utility": "build one such as ExponentialUtility(a), or from text with parse_utility",
    "Experience": "make one from the losses with as_if",
}
_PLAIN = {float: "a number", int: "a whole number", str: "text", bool: "True or False"}
_WRONG = object()
_TAKE_INDEX_CLAUSES = ("long_tail",)


class _Kind:
    """What an annotation allows: any one of its `options`."""

    def __init__(self, hint: Any, default: Any = None) -> None:
        self.default = default if _is_ours(type(default)) else None
        """The object that None stands for, such as the pure premium's loading."""
        is_union = typing.get_origin(hint) in (UnionType, typing.Union)
        options = typing.get_args(hint) if is_union else (hint,)
        self.is_array = hint in (ArrayLike, ArrayLike | None)
        self.options = [] if self.is_array else [_widened(option) for option in options]
        self.types = tuple(one for one in self.options if _is_ours(one) or one in (bool, NoneType))
        """Their instances need no further look."""
        self.is_object: bool = any(
            one is bool or _is_ours(one) or (isinstance(one, _Kind) and one.is_object)
            for one in self.options
        )

    def read(self, value: Any) -> Any:
        """`value` as the callable needs it, or `_WRONG`."""
        if isinstance(value, self.types):
            return value
        if value is None and self.default is not None:
            return self.default
        if self.is_array:
            return value if _converts(value) else _WRONG
        for option in self.options:
            if (found := _read(option, value)) is not _WRONG:
                return found
        return _WRONG

    def __str__(self) -> str:
        words = (_described(one) for one in self.options if one is not NoneType)
        return " or ".join(words) or "numbers, in a list, array or Series"

    @property
    def advice(self) -> str:
        for option in self.options:
            if isinstance(option, _Kind):
                return option.advice
            if _is_ours(option):
                name = option.__name__
                return "; " + _SOURCES.get(name, f"build one with {name}(...)")
        return ""


def _is_ours(option: Any) -> bool:
    return isinstance(option, type) and option.__module__.startswith("xlreins.")


def _widened(option: Any) -> Any:
    """A list as the kind of its entries; a model or severity as any, for its taker to refuse."""
    if typing.get_origin(option) in (Sequence, Iterable):
        return _Kind(typing.get_args(option)[0])
    bases = option.__mro__ if _is_ours(option) else ()
    return next((base for base in bases if base in (LossModel, Severity)), option)


def _converts(value: Any) -> bool:
    try:
        np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _read(option: Any, value: Any) -> Any:
    if isinstance(option, _Kind):
        if isinstance(value, str | bytes | Mapping) or not np.iterable(value):
            return _WRONG
        entries = [option.read(entry) for entry in value]
        return _WRONG if any(entry is _WRONG for entry in entries) else entries
    if option is bool:
        said = False if value is None else yes_or_no(value)
        return _WRONG if said is None else said
    if option in (float, int):
        fits = isinstance(value, Real) and _converts(value) and not math.isnan(value)
        return value if fits else _WRONG
    if option is Severity and not isinstance(value, str | None):
        return as_severity(value) if hasattr(value, "isf") or _converts(value) else _WRONG
    if _is_ours(option) or option in (str, NoneType):
        return value if isinstance(value, option) else _WRONG
    return value


def _described(option: Any) -> str:
    if isinstance(option, _Kind):
        return f"a list in which each is {option}"
    name = getattr(option, "__name__", str(option))
    return _PLAIN.get(option) or f"{'an' if name[0] in 'AEIO' else 'a'} {name}"


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return f"the text {value[:60]!r}"
    if isinstance(value, float | None):
        return str(value)
    if isinstance(value, list | tuple) and value:
        return f"a list that starts with {_shown(value[0])}"
    return f"an object of type {type(value).__name__}"


class _Parameters:
    """A callable's parameters as (position, name, kind), read on its first call."""

    def __init__(self, function: Callable[..., Any], title: str, module: str) -> None:
        self.function, self.title, self.module = function, title, module

    @cached_property
    def all(self) -> list[tuple[int, str, _Kind]]:
        found, names = [], vars(sys.modules[self.module])
        for place, one in enumerate(inspect.signature(self.function).parameters.values()):
            if one.annotation is one.empty or one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
                continue
            try:
                hint = typing.get_type_hints(_annotated(one.annotation), names)["it"]
            except NameError:  # imported only for the type checker
                continue
            position = sys.maxsize if one.kind is one.KEYWORD_ONLY else place
            found.append((position, one.name, _Kind(hint, one.default)))
        return found

    @cached_property
    def objects(self) -> list[tuple[int, str, _Kind]]:
        return [one for one in self.all if one[2].is_object]

    @cached_property
    def all_but_arrays(self) -> list[tuple[int, str, _Kind]]:
        return [one for one in self.all if not one[2].is_array]

    def check(
        self, which: list[tuple[int, str, _Kind]], args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> tuple[Any, ...]:
        """The positional arguments as they are needed; `kwargs` are changed in place."""
        for place, name, kind in which:
            if place < len(args):
                if not isinstance(args[place], kind.types):
                    args = (*args[:place], self._read(name, kind, args[place]), *args[place + 1 :])
            elif name in kwargs:
                kwargs[name] = self._read(name, kind, kwargs[name])
        return args

    def treaties(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Iterator[Treaty]:
        """The treaties among arguments that have been checked."""
        for place, name, _ in self.objects:
            value = args[place] if place < len(args) else kwargs.get(name)
            for one in value if isinstance(value, list) else (value,):
                if isinstance(one, Treaty):
                    yield one

    def _read(self, name: str, kind: _Kind, value: Any) -> Any:
        found = kind.read(value)
        if found is _WRONG:
            raise InputError(
                f"{self.title}'s {name} must be {kind}, not {_shown(value)}{kind.advice}"
            )
        return found


def _annotated(annotation: Any) -> type:
    return type("Annotated", (), {"__annotations__": {"it": annotation}})


def _checked(function: Callable[..., Any], owner: Any) -> Callable[..., Any]:
    """`function` with its arguments checked. `owner` is itself, or the class that it builds."""
    parameters = _Parameters(function, owner.__name__, owner.__module__)
    is_constructor = owner is not function
    takes_index_clause = is_constructor or owner.__name__ in _TAKE_INDEX_CLAUSES

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        if first := parameters.objects if is_constructor else parameters.all_but_arrays:
            args = parameters.check(first, args, kwargs)
        if not takes_index_clause:
            refuse_index_clauses(parameters.treaties(args, kwargs))
        try:
            return function(*args, **kwargs)
        except XlreinsError:
            raise
        except Exception as error:
            if error.__traceback__ and not error.__traceback__.tb_next:
                raise  # an argument is missing or unknown, which Python words well
            parameters.check(parameters.all, args, kwargs)
            if is_constructor:  # the package may be the caller, and must not see a refusal
                raise
            raise NoAnswerError.unexpected(error) from error

    return checked


def check_arguments(namespace: dict[str, Any], names: Iterable[str]) -> None:
    """Make these functions and classes of a module refuse arguments of the wrong kind."""
    for name in names:
        thing = namespace[name]
        if inspect.isfunction(thing):
            namespace[name] = _checked(thing, thing)
            namespace[name].__module__ = namespace["__package__"]  # where pickle finds it
        elif "__init__" in vars(thing):
            thing.__init__ = _checked(thing.__init__, thing)
