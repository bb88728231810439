"""Which of Excel's own functions the engine is trusted with, and what their arguments take.

The engine knows more than these, but some of the others give other values than Excel stores (IPMT
and MODE, for two). A formula that uses one is not evaluated, which is better than a wrong number.
"""

from __future__ import annotations

import re
from functools import lru_cache

import formualizer

from xlreins.books.calc.own import OWN
from xlreins.books.xlsx.places import LAST_ROW

OF_VALUES = frozenset(
    """ABS ACOS ACOSH ASIN ASINH ATAN ATAN2 ATANH CEILING CEILING.MATH COMBIN COS COSH DEGREES ERF
    ERFC EVEN EXP FACT FLOOR FLOOR.MATH GAMMA GAMMALN GAMMALN.PRECISE INT LN LOG LOG10 MOD MROUND
    ODD PERMUT PI POWER QUOTIENT RADIANS RAND RANDBETWEEN ROUND ROUNDDOWN ROUNDUP SIGN SIN SINH SQRT
    SQRTPI TAN TANH TRUNC
    BETA.DIST BETA.INV BETADIST BETAINV BINOM.DIST BINOM.INV BINOMDIST CHIDIST CHIINV CHISQ.DIST
    CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CONFIDENCE CONFIDENCE.NORM CONFIDENCE.T CRITBINOM
    EXPON.DIST EXPONDIST F.DIST F.DIST.RT F.INV F.INV.RT GAMMA.DIST GAMMA.INV GAMMADIST GAMMAINV
    GAUSS HYPGEOM.DIST LOGINV LOGNORM.DIST LOGNORM.INV LOGNORMDIST NEGBINOM.DIST NEGBINOMDIST
    NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV PHI POISSON
    POISSON.DIST STANDARDIZE T.DIST T.DIST.2T T.DIST.RT T.INV T.INV.2T TDIST TINV WEIBULL
    WEIBULL.DIST EFFECT FV NOMINAL NPER PDURATION PMT PV RATE RRI SLN SYD
    DATE DATEDIF DATEVALUE DAY DAYS DAYS360 EDATE EOMONTH HOUR ISOWEEKNUM MINUTE MONTH NOW SECOND
    TIME TIMEVALUE TODAY WEEKDAY WEEKNUM YEAR YEARFRAC
    ADDRESS CHAR CLEAN CODE CONCATENATE DOLLAR EXACT FIND FIXED HYPERLINK LEFT LEN LOWER MID
    NUMBERVALUE PROPER REPLACE REPT RIGHT SEARCH SUBSTITUTE T TEXT TRIM UNICHAR UNICODE UPPER VALUE
    ERROR.TYPE FALSE ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISTEXT N
    NA NOT TRUE""".split()  # noqa: SIM905
)
"""Each argument is one value, and an array there gives an array of results."""

_NONE = slice(0)
TO_ONE_VALUE = dict.fromkeys(
    """AGGREGATE AND AVEDEV AVERAGE AVERAGEA COLUMNS CONCAT CORREL COUNT COUNTA COUNTBLANK COVAR
    COVARIANCE.P COVARIANCE.S DEVSQ GEOMEAN HARMEAN INTERCEPT IRR ISREF KURT MAX MAXA MEDIAN MIN
    MINA OR PEARSON PRODUCT ROWS RSQ SKEW SKEW.P SLOPE STDEV STDEV.P STDEV.S STDEVA STDEVP STDEVPA
    STEYX SUBTOTAL SUM SUMPRODUCT SUMSQ SUMXMY2 TEXTJOIN TYPE VAR VAR.P VAR.S VARA VARP VARPA XIRR
    XOR""".split(),  # noqa: SIM905
    _NONE,
) | {
    name: positions
    for names, positions in (
        ("FORECAST FORECAST.LINEAR LOOKUP NPV XNPV", slice(1)),
        ("HLOOKUP MATCH RANK RANK.AVG RANK.EQ VLOOKUP XMATCH", slice(0, None, 2)),
        ("AVERAGEIF COUNTIF LARGE SMALL SUMIF TRIMMEAN", slice(1, 2)),
        (
            "PERCENTILE PERCENTILE.EXC PERCENTILE.INC QUARTILE QUARTILE.EXC QUARTILE.INC",
            slice(1, 2),
        ),
        ("PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC", slice(1, 3)),
        ("NETWORKDAYS WORKDAY", slice(2)),
        ("COUNTIFS", slice(1, None, 2)),
        ("AVERAGEIFS MAXIFS MINIFS SUMIFS", slice(2, None, 2)),
    )
    for name in names.split()
}
"""Ranges give one value. With each function, the arguments that are one value even so."""

PICKING = {
    "CHOOSE": slice(1),
    "INDEX": slice(1, None),
    "INDIRECT": slice(None),
    "OFFSET": slice(1, None),
    "XLOOKUP": slice(1),
}
"""The result may be a cell or a range. With each function, the arguments that are one value."""

CONDITIONAL = frozenset({"AVERAGEIF", "AVERAGEIFS", "MAXIFS", "MINIFS", "SUMIF", "SUMIFS"})
"""The result is taken from the cells that meet some criteria."""

BRANCHING = frozenset({"IF", "IFERROR", "IFNA", "IFS", "SWITCH"})
"""The result is one of the arguments."""

TO_ARRAYS = frozenset(
    """CHOOSECOLS CHOOSEROWS DROP FILTER FREQUENCY GROWTH HSTACK LINEST LOGEST MMULT RANDARRAY
    SEQUENCE SORT SORTBY TAKE TEXTSPLIT TOCOL TOROW TRANSPOSE TREND UNIQUE
    VSTACK""".split()  # noqa: SIM905
)

SKIPPED = {
    **dict.fromkeys([("LINEST", 2), ("LOGEST", 2), ("TREND", 3), ("GROWTH", 3)], "TRUE"),
    **dict.fromkeys([("TAKE", 1), ("TAKE", 2)], str(LAST_ROW)),
    **dict.fromkeys([("XLOOKUP", 5), ("XMATCH", 3)], "1"),
    **dict.fromkeys([("CEILING.MATH", 1), ("FLOOR.MATH", 1)], "1"),
    ("FILTER", 2): "#CALC!",
    ("XLOOKUP", 3): "#N/A",
    **{("SEQUENCE", index): "1" for index in range(4)},
}
"""What a skipped argument means, where the engine would take it for 0."""

_KINDS = {
    name: kinds
    for names, kinds in (
        ("CLEAN CODE CONCATENATE EXACT LEN LOWER NUMBERVALUE PROPER TRIM UNICODE UPPER", "t"),
        ("LEFT MID REPT RIGHT", "ti"),
        ("FIND SEARCH", "tti"),
        ("REPLACE", "tiit"),
        ("SUBSTITUTE", "ttti"),
        ("ADDRESS CHAR COMBIN DATE EDATE EOMONTH FACT PERMUT TIME UNICHAR WEEKDAY WEEKNUM", "i"),
        ("DAYS DAYS360 YEARFRAC ISEVEN ISODD", "i"),
        ("DATEDIF", "iit"),
        ("DOLLAR FIXED", "ni"),
        ("IF NOT", "b-"),
        ("INDIRECT", "t-"),
        ("FV NPER PMT PV", "rnnnf"),
        ("RATE", "nnnnfn"),
        ("BINOM.INV CRITBINOM", "ip"),
        ("NEGBINOM.DIST NEGBINOMDIST", "iipn"),
        ("CHOOSE", "i-"),
        ("INDEX OFFSET", "-i"),
        ("DATEVALUE ERROR.TYPE HYPERLINK ISBLANK ISERR ISERROR ISLOGICAL ISNA", "-"),
        ("ISNONTEXT ISNUMBER ISTEXT N T TEXT TIMEVALUE VALUE", "-"),
        ("HLOOKUP LOOKUP MATCH VLOOKUP XLOOKUP XMATCH", "-"),
        ("AVERAGEIF AVERAGEIFS COUNTIF COUNTIFS MAXIFS MINIFS SUMIF SUMIFS", "c"),
    )
    for name in names.split()
}

_WITH_TEXT = {"AVERAGEA", "MAXA", "MINA", "STDEVA", "STDEVPA", "VARA", "VARPA"}
_MOST_ARGUMENTS = {"ADDRESS": 3}
_PLAIN_FORMAT = re.compile(
    r'"(?:General|@|[$£€]?(?:#,##)?0+(?:\.0+|\.#+)?,{0,2}(?:%|""[^"]*"")?|[dmy]+(?:[-/ ][dmy]+)*)"'
)


def is_trusted(name: str, arguments: list[str]) -> bool:
    """Whether the engine gives what Excel would for this function of these arguments."""
    if name == "TEXT" and not _PLAIN_FORMAT.fullmatch(arguments[-1]):
        return False
    if name in _WITH_TEXT and any(one.startswith('"') for one in arguments):
        return False
    return len(arguments) <= _MOST_ARGUMENTS.get(name, 255) and _is_known(name)


@lru_cache(4096)
def takes_one_value(name: str, index: int, count: int) -> bool:
    """Whether this argument, of so many, is one value and not a range."""
    positions = TO_ONE_VALUE.get(name) or PICKING.get(name)
    return index in range(count)[positions] if positions else name in OF_VALUES


@lru_cache(4096)
def kind_of(name: str, index: int, count: int) -> str:
    """What an argument is made into, or - if it is left as it is.

    The kinds are (n)umber, (i)nteger, (p)robability, (r)ate, (f)lag of 0 or 1, (t)ext, (b)oolean
    and (c)riterion. A function's last letter stands for all further arguments.
    """
    if not takes_one_value(name, index, count) and name != "IF":
        return "-"
    kinds = _KINDS.get(name, "n")
    return kinds[min(index, len(kinds) - 1)]


@lru_cache(1024)
def _is_known(name: str) -> bool:
    kinds = OF_VALUES, TO_ONE_VALUE, PICKING, BRANCHING, TO_ARRAYS, ("ROW", "COLUMN")
    if not any(name in kind for kind in kinds):
        return False
    if name in OWN:
        return True
    scratch = formualizer.Workbook()
    try:
        scratch.set_formula("Sheet1", 1, 1, f"={name}(1)")
        result = scratch.evaluate_cell("Sheet1", 1, 1)
    except Exception:
        return False
    return not (isinstance(result, dict) and result["kind"] in ("Name", "NImpl"))
