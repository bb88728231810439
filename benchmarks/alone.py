"""Work that is timed without a peer: whole quotes, plans, distortions and net figures."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from benchmarks import exact
from benchmarks.timing import race
from xlreins import udfs

_CENTS = [3714, 5283, 6851, 8109, 9747, 11362, 13428, 15993, 18736, 22671, 29305, 141259]
_LAYERS = [(100, 50), (100, 100), (200, 150)]


class Row(NamedTuple):
    """`work` does it all in a currency unit, and gives the figures that `right` gives for 1."""

    title: str
    work: Callable[[int], Any]
    right: Callable[[], Any]


def _mean(mean: float, unit: int) -> str:
    """A mean that differs in its last digits, so that no cached result helps."""
    return repr(mean * (1 + unit % 1000 * 2.0**-52))


def _sundt(unit: int, reinstatements: int = 1) -> tuple[str, str, str]:
    size = 100 * unit
    slip = f"{size} xs {size}, {reinstatements}@100%"
    return f"poisson({_mean(0.5, unit)})", f"pareto(alpha=1.2, threshold={size})", slip


def _negbin(unit: int) -> str:
    return f"negbin(mean={_mean(2, unit)}, variance=5)"


def _quote(unit: int) -> list[float]:
    found = dict(udfs.RE_QUOTE(*_sundt(unit)))
    amounts = [found[name] for name in ("premium", "expected_loss", "sd_loss")]
    return [*amounts, unit * found["prob_exhaust"]]


def _plan(unit: int) -> Any:
    udfs.RE_PLAN(*_sundt(unit, 2))
    return udfs.RE_PLAN(*_sundt(unit, 2), "premiums")  # from the cache


def _loaded(loading: str, unit: int) -> Any:
    return udfs.RE_PREMIUM(*_sundt(unit), loading)


def _net(unit: int) -> Any:
    severity = f"lognormal({4.5 + math.log(unit)!r}, 0.8)"
    return udfs.RE_AGGREGATE(_negbin(unit), severity, "quantile", 0.995, _sundt(unit)[2], "net")


def _compare(unit: int) -> list[float]:
    losses = [[unit * loss / 100] for loss in _CENTS]
    slips = [[f"{unit * limit} xs {unit * start}, 1@100%" for limit, start in _LAYERS]]
    headings, _, *rows = udfs.RE_COMPARE(_negbin(unit), losses, slips)
    columns = [headings.index(name) for name in ("1_in_200", "tvar")]
    return [row[column] for row in rows[: len(_LAYERS)] for column in columns]


def _compared() -> np.ndarray:
    layers = [(100 * limit, 100 * start, 200 * limit) for limit, start in _LAYERS]
    return np.ravel([exact.net_tails(_CENTS, layer) for layer in layers]) / 100


def _wang(survival: np.ndarray) -> np.ndarray:
    return special.ndtr(special.ndtri(survival) + 0.3)


ROWS = {
    "quote": Row("A whole `RE_QUOTE` for Sundt's 1@100%", _quote, exact.quote),
    "plan": Row("A whole `RE_PLAN` for his 2@100%", _plan, exact.plan),
    "wang": Row(
        "His 1@100% premium with `wang(0.3)`",
        partial(_loaded, "wang(0.3)"),
        partial(exact.distorted_premium, _wang),
    ),
    "ph": Row(
        "His 1@100% premium with `ph(0.8)`",
        partial(_loaded, "ph(0.8)"),
        partial(exact.distorted_premium, lambda survival: survival**0.8),
    ),
    "net": Row("1-in-200 net of 100 xs 100, 1@100%: negbin, lognormal", _net, exact.net_quantile),
    "compare": Row(
        "`RE_COMPARE` of three single layers: negbin, 12 losses in cents",
        _compare,
        _compared,
    ),
}
NAMES = tuple(ROWS)


def lines(names: Collection[str]) -> Iterator[str]:
    """A Markdown table of the median time and the largest relative error."""
    yield "| Work | Time | Error |"
    yield "|---|---|---|"
    for row in (row for name, row in ROWS.items() if name in names):
        (found,) = race({"xlreins": partial(partial, row.work)}, row.right()).values()
        yield f"| {row.title} | {found.time} | {found.error:.0e} |"
