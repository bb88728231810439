"""Every name of the Python API, with its arguments checked. The package hands them on."""

from xlreins.checking import check_arguments
from xlreins.choice.best import best_programme
from xlreins.choice.cost import year_cost
from xlreins.choice.free_terms import FreeProgramme
from xlreins.choice.ranking import choose
from xlreins.contracts.cover import assess_cover, best_cover, best_deductible
from xlreins.contracts.max_premium import max_premium
from xlreins.contracts.policies import policy_sum
from xlreins.contracts.utilities import (
    ExponentialUtility,
    LogUtility,
    PowerUtility,
    QuadraticUtility,
)
from xlreins.contracts.utility_cover import utility_cover
from xlreins.distributions.capped import Capped
from xlreins.distributions.discrete import Discrete, FixedLoss
from xlreins.distributions.families import (
    Burr,
    Exponential,
    Gamma,
    GeneralisedPareto,
    Lognormal,
    Lomax,
    Normal,
    Pareto,
    Uniform,
    Weibull,
)
from xlreins.distributions.frequency import (
    Binomial,
    FixedCount,
    Frequency,
    NegativeBinomial,
    Poisson,
)
from xlreins.distributions.mixture import Mixture
from xlreins.distributions.piecewise import PiecewisePareto
from xlreins.distributions.severity import Severity
from xlreins.distributions.truncated import Truncated
from xlreins.errors import AccuracyError, InputError, NoAnswerError, XlreinsError
from xlreins.formulas.ranges.kinds import clean_listing, read_as
from xlreins.formulas.ranges.limits_profiles import read_limits
from xlreins.formulas.text.models import (
    parse_frequency,
    parse_loading,
    parse_severity,
    parse_utility,
    parse_waiting,
)
from xlreins.formulas.text.treaties import parse_treaty
from xlreins.models.base import Aggregate, Compound, LossModel
from xlreins.models.event_table import EventTable
from xlreins.models.exceedance import ExceedanceCurve
from xlreins.models.occurrence_curve import OccurrenceCurve
from xlreins.models.panjer import Dispersed
from xlreins.models.sources import Sources
from xlreins.models.year_table import YearTable
from xlreins.net.figures import NetFigures
from xlreins.net.simulation import Simulation
from xlreins.net.statistics import aggregate
from xlreins.net.tower import quote_programme
from xlreins.pricing.bounds import bounds
from xlreins.pricing.fair_rates import fair_rates
from xlreins.pricing.loadings import (
    ExpectedValue,
    Loading,
    ProportionalHazard,
    StandardDeviation,
    Variance,
    Wang,
)
from xlreins.pricing.long_tail import PaymentPattern, long_tail
from xlreins.pricing.plan import optimal_plan
from xlreins.pricing.premium import premium, premiums
from xlreins.pricing.quote import quote
from xlreins.rating.burning import burning_cost
from xlreins.rating.counts import fit_frequency
from xlreins.rating.credibility import credibility
from xlreins.rating.diagnostics import hill, mean_excess, quantile_plot
from xlreins.rating.experience import Period, as_if
from xlreins.rating.exposure import RiskProfile, exposure_rate
from xlreins.rating.fitting import fit_severity
from xlreins.rating.limits_profile import LimitsProfile
from xlreins.rating.uncertainty import uncertainty
from xlreins.ruin.adjustment import adjustment_coefficient
from xlreins.ruin.best_retention import best_retention
from xlreins.ruin.max_loss import expected_max_loss, max_loss_policy, split_claims
from xlreins.ruin.portfolio import Portfolio
from xlreins.ruin.probability import ruin_probability
from xlreins.treaties.alae import Alae
from xlreins.treaties.index_clause import IndexClause
from xlreins.treaties.premium_terms import Corridor, ProfitCommission, Swing
from xlreins.treaties.programme import Programme
from xlreins.treaties.proportional import quota_share, surplus_share
from xlreins.treaties.recoveries import reinstatement_premiums, split_losses, year_account
from xlreins.treaties.stop_loss import stop_loss_treaty
from xlreins.treaties.treaty import Treaty

__all__ = [
    "AccuracyError",
    "Aggregate",
    "Alae",
    "Binomial",
    "Burr",
    "Capped",
    "Compound",
    "Corridor",
    "Discrete",
    "Dispersed",
    "EventTable",
    "ExceedanceCurve",
    "ExpectedValue",
    "Exponential",
    "ExponentialUtility",
    "FixedCount",
    "FixedLoss",
    "FreeProgramme",
    "Frequency",
    "Gamma",
    "GeneralisedPareto",
    "IndexClause",
    "InputError",
    "LimitsProfile",
    "Loading",
    "LogUtility",
    "Lognormal",
    "Lomax",
    "LossModel",
    "Mixture",
    "NegativeBinomial",
    "NetFigures",
    "NoAnswerError",
    "Normal",
    "OccurrenceCurve",
    "Pareto",
    "PaymentPattern",
    "Period",
    "PiecewisePareto",
    "Poisson",
    "Portfolio",
    "PowerUtility",
    "ProfitCommission",
    "Programme",
    "ProportionalHazard",
    "QuadraticUtility",
    "RiskProfile",
    "Severity",
    "Simulation",
    "Sources",
    "StandardDeviation",
    "Swing",
    "Treaty",
    "Truncated",
    "Uniform",
    "Variance",
    "Wang",
    "Weibull",
    "XlreinsError",
    "YearTable",
    "adjustment_coefficient",
    "aggregate",
    "as_if",
    "assess_cover",
    "best_cover",
    "best_deductible",
    "best_programme",
    "best_retention",
    "bounds",
    "burning_cost",
    "choose",
    "clean_listing",
    "credibility",
    "expected_max_loss",
    "exposure_rate",
    "fair_rates",
    "fit_frequency",
    "fit_severity",
    "hill",
    "long_tail",
    "max_loss_policy",
    "max_premium",
    "mean_excess",
    "optimal_plan",
    "parse_frequency",
    "parse_loading",
    "parse_severity",
    "parse_treaty",
    "parse_utility",
    "parse_waiting",
    "policy_sum",
    "premium",
    "premiums",
    "quantile_plot",
    "quota_share",
    "quote",
    "quote_programme",
    "read_as",
    "read_limits",
    "reinstatement_premiums",
    "ruin_probability",
    "split_claims",
    "split_losses",
    "stop_loss_treaty",
    "surplus_share",
    "uncertainty",
    "utility_cover",
    "year_account",
    "year_cost",
]

check_arguments(globals(), __all__)
