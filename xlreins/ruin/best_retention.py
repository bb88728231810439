"""The quota share and retention with the largest adjustment coefficient (Centeno, section 3)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from xlreins.cache import shared
from xlreins.errors import NoAnswerError
from xlreins.numerics.roots import SECANT_TOLERANCE, rising_root, secant_root
from xlreins.parameters import SHARE
from xlreins.ruin.adjustment import checked, lundberg_root
from xlreins.ruin.portfolio import NetPortfolio, Portfolio


class UnprofitableShareError(NoAnswerError):
    """The book is profitable, but not at the share that was given."""


@dataclass(frozen=True)
class BestRetention:
    """The optimum. An infinite `retention` means that no excess of loss is best."""

    share: float
    retention: float
    coefficient: float
    expected_profit: float
    case: str
    """Which of the paper's cases holds, in words."""
    warnings: tuple[str, ...]
    portfolio: Portfolio = field(repr=False)

    @property
    def min_share(self) -> float:
        """The share at or below which no retention leaves a profit."""
        return self.portfolio.min_share

    @property
    def min_retention(self) -> float:
        """The retention at or below which this share leaves no profit."""
        return self.portfolio.min_retention(self.share)


def best_retention(portfolio: Portfolio, share: float | None = None) -> BestRetention:
    """The share and retention that maximise the `portfolio`'s adjustment coefficient.

    Given the `share` that is kept, only the retention is chosen. This is Centeno's Example 1:

    >>> from xlreins import Exponential, Lomax, Portfolio
    >>> best = best_retention(Portfolio(Exponential(1), Lomax(2, 1), 1.6, 0.3, 0.2, 0.8))
    >>> best.share, round(best.retention, 4), round(best.coefficient, 7)
    (1.0, 16.9804, 0.0346157)
    """
    share = None if share is None else SHARE.check("share", share)
    return shared.get(("best retention", portfolio, share), lambda: _optimum(portfolio, share))


def _optimum(portfolio: Portfolio, share: float | None) -> BestRetention:
    if share is None and portfolio.commission_covers_expenses:
        raise NoAnswerError(
            f"commission: at {portfolio.commission:.6g} it covers the expenses of "
            f"{portfolio.expenses:.6g}, so ceding everything by quota share is a free profit and "
            "no share is best; give a commission below the expenses, or fix the share"
        )
    chosen = share or 1.0
    _require_profit(portfolio, chosen)
    _require_risk(portfolio, chosen)
    search = _Search(portfolio)
    net, coefficient = search.at_share(chosen)
    if share is None and _gain_from_share(net, coefficient) < 0:
        least = portfolio.min_share
        above = rising_root(
            lambda above: -_gain_from_share(*search.at_share(least + above)),
            (1 - least) / 2,
            "the best share",
            1 - least,
            SECANT_TOLERANCE * 10,
        )
        net, coefficient = search.at_share(min(least + above, 1.0))
    return BestRetention(
        net.share,
        net.retention,
        checked(net, coefficient),
        net.profit,
        _case(net, share is not None),
        _warnings(net),
        portfolio,
    )


class _Search:
    """The best retention for one share after another, each starting from the last."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self._cap = 8 * portfolio.severity.expected
        self._coefficient = 0.0

    def at_share(self, share: float) -> tuple[NetPortfolio, float]:
        """The book at this share's best retention, and its adjustment coefficient.

        The coefficient rises with the retention until that equals `_stationary_retention`, and
        falls from there (Centeno, Result 1).
        """
        tried: dict[float, tuple[NetPortfolio, float]] = {}

        def overshoot(cap: float) -> float:
            """The cap less the stationary one, at the coefficient that the cap gives.

            The coefficient is flat at its peak, so for Poisson arrivals the slope there is 1.
            """
            net = NetPortfolio(self.portfolio, share, cap)
            if net.profit <= 0:
                tried[cap] = net, 0.0
                return -3 * cap
            self._coefficient = coefficient = lundberg_root(net, self._coefficient)
            tried[cap] = net, coefficient
            return cap - _stationary_retention(net, coefficient) / share

        upper, is_poisson = self.portfolio.severity.upper, self.portfolio.waits.is_poisson
        self._cap = secant_root(overshoot, self._cap, upper, is_poisson) or rising_root(
            overshoot, self._cap, "the best retention", upper, SECANT_TOLERANCE
        )
        return tried[self._cap]


def _stationary_retention(net: NetPortfolio, coefficient: float) -> float:
    """The retention at which the coefficient R has slope 0 (Centeno, 29).

    It is log((1 + xl_loading) · E[T·exp(-RcT)] / (E T · E[exp(-RcT)]²)) / R, for the wait T and
    the net premium c. For Poisson arrivals that is log(1 + xl_loading) / R.
    """
    waits = net.gross.waits
    earned, wait = waits.cumulant(coefficient * net.income)
    return (math.log1p(net.gross.xl_loading) + math.log(wait / waits.mean) - earned) / coefficient


def _gain_from_share(net: NetPortfolio, coefficient: float) -> float:
    """Marginal premium over marginal claims, less 1, each under Lundberg's exponential tilt.

    It has the sign of the coefficient's slope in the share, at the best retention. It is Centeno's
    condition 57 where that retention is finite, and holds also where it is not.
    """
    book = net.gross
    earns = (1 - book.commission) * book.premium - (1 + book.xl_loading) * net.ceded
    wait = book.waits.cumulant(coefficient * net.income)[1]
    costs = net.claim.cumulant(coefficient * net.share)[1] if coefficient else net.claim.mean
    return earns * wait / costs - 1


def _require_profit(book: Portfolio, share: float) -> None:
    if book.profit_after_quota_share(share) > 0:
        return
    if book.profit_after_quota_share(1.0) > 0:
        raise UnprofitableShareError(
            f"share: keeping {share:.6g} leaves no expected profit at any retention, so ruin is "
            f"certain; keep more than {book.min_share:.6g}"
        )
    fee = book.profit_after_quota_share(0.0)
    if fee > 0:
        most = fee / (fee - book.profit_after_quota_share(1.0))
        raise NoAnswerError(
            f"share: keeping {share:.6g} leaves no expected profit at any retention, as only the "
            f"commission earns any; keep less than {most:.6g}"
        )
    raise NoAnswerError(
        f"premium: after expenses it is {(1 - book.expenses) * book.premium:,.6g} a year against "
        f"expected claims of {book.expected_claims:,.6g}, so no retention leaves a profit; "
        "raise the premium or lower the expenses"
    )


def _require_risk(book: Portfolio, share: float) -> None:
    """Refuse terms under which some retention takes all risk of ruin away."""
    income = book.income_after_quota_share(share)
    claims = share * book.expected_claims
    if book.rounded(income - (1 + book.xl_loading) * claims) >= 0:
        raise NoAnswerError(
            f"xl_loading: at {book.xl_loading:.6g} the net premium pays for excess of loss on "
            "every claim in full, so ceding everything is a free profit and no retention is best; "
            f"give a loading above {income / claims - 1:.6g}"
        )
    # The safest cap is where a unit more of it saves a unit of premium in the shortest wait.
    saving = (1 + book.xl_loading) * book.waiting.lower / book.waits.mean
    if saving > 1:
        net = NetPortfolio(book, share, float(book.severity.isf(1 / saving)))
        if net.is_safe:
            raise NoAnswerError(
                f"waiting: with a retention of {share * net.claim.cap:,.6g} the net premium earned "
                "between any two claims pays the largest retained claim, so ruin is impossible "
                "and no coefficient is largest; use a waiting time that can be shorter"
            )


def _case(net: NetPortfolio, share_given: bool) -> str:
    book = net.gross
    if share_given:
        if net.has_xl:
            return "For the given share, excess of loss at this retention is best (Result 1)."
        return "For the given share, it is best to buy no excess of loss."
    if not net.has_xl:
        if net.share < 1:
            return "Quota share alone is best: excess of loss does not pay at any retention."
        return "It is best to buy no reinsurance: neither quota share nor excess of loss pays."
    if net.share < 1:
        return "A mix of quota share and excess of loss is best (Corollary 1, part ii)."
    if (1 - book.commission) * book.premium >= (1 + book.xl_loading) * book.expected_claims:
        return (
            "Excess of loss alone is best: quota share is at least as dear for the whole risk "
            "(Corollary 2)."
        )
    return (
        "Excess of loss alone is best: even a small quota share lowers the coefficient "
        "(Corollary 1, part i)."
    )


def _warnings(net: NetPortfolio) -> tuple[str, ...]:
    if net.has_xl:
        return ()
    return (
        "The optimum is on a boundary: no excess of loss, which relies on no claim ever "
        f"exceeding {net.claim.cap:,.6g}.",
    )
