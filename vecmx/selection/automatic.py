"""The automatic choices, in their order: lags and outliers, deterministic terms, rank."""

from dataclasses import dataclass, replace

from scipy import special

from vecmx.core.fitted import Fitted
from vecmx.core.record import Choice
from vecmx.core.regression import Regression
from vecmx.display import formats
from vecmx.inputs.events import estimable, events_at
from vecmx.inputs.notes import warn
from vecmx.inputs.sample import Sample
from vecmx.resampling.chunks import Draws
from vecmx.selection.distributions import warn_if_tables_fail, why_no_table
from vecmx.selection.lags import LagOrder, lag_order
from vecmx.selection.outliers import MOST_OUTLIERS, find_outliers
from vecmx.selection.rank import JohansenTest, rank_test

WIDEST_TERMS = "coli"  # Its rank test holds with or without a drift.
_LEVEL = 0.05


@dataclass(frozen=True)
class RankRule:
    """How the rank is tested."""

    criterion: str = "trace"
    significance: float = 0.05
    inference: str = "asymptotic"
    draws: Draws | None = None

    @property
    def is_default(self) -> bool:
        """The trace test at 5% by the tables, which draws nothing."""
        return replace(self, draws=None) == RankRule()

    def test(self, regression: Regression) -> JohansenTest:
        sample = regression.sample
        inference = self.inference
        if (
            inference == "asymptotic"
            and sample.terms.breaks
            and why_no_table(sample, self.criterion)
        ):
            inference = "bootstrap"
        if inference == "asymptotic":
            warn_if_tables_fail(sample)
            return rank_test(regression, self.criterion, self.significance)
        draws = self.draws or Draws.read(500, 0)
        return rank_test(regression, self.criterion, self.significance, inference, draws)


def settle_lags(sample: Sample, p: int | str, search: bool) -> tuple[Regression, list[Choice]]:
    """Choose the lags, look for outliers at those lags, and repeat until none is new."""
    choices = []
    while True:
        if isinstance(p, str):
            order = lag_order(sample)
            lags = getattr(order, p)
            choices = [Choice("p", _why_lags(order, p))]
            regression = Regression.of(estimable(sample, lags), lags)
        else:
            regression = Regression.of(sample, p)
        if not search:
            return regression, choices
        known = [event.row for event in sample.terms.outliers]
        new = find_outliers(regression, MOST_OUTLIERS - len(known)).index.tolist()
        if not new:
            break
        outliers = events_at(known + new, sample.index)
        sample = replace(sample, terms=replace(sample.terms, outliers=outliers))

    count = formats.counted(len(regression.sample.terms.outliers), "outlier")
    reason = f"A search for residuals too large for a normal sample found {count}."
    if not find_outliers(regression, 1).empty:
        warn(
            "volatility",
            f"The search stopped at {MOST_OUTLIERS} outliers, and there are more. So many point to "
            "changing volatility or heavy tails, which dummies do not mend: use the wild "
            "bootstrap, with inference='wild_bootstrap'.",
            inference="wild_bootstrap",
        )
    return regression, [*choices, Choice("outliers", reason)]


def _why_lags(order: LagOrder, criterion: str) -> str:
    if order.max_p == 1:
        return "p is 1, since the sample or its shortest regime has too few rows to compare lags."
    if getattr(order, criterion) == order.max_p:
        return f"{criterion.upper()} chose p. No longer lag was tried."
    return f"{criterion.upper()} chose p."


def settle_terms(
    widest: Regression, rank: int | None, rule: RankRule
) -> tuple[Regression, JohansenTest | None, Choice]:
    """Test down from a restricted trend, at the given rank or at the one that it suggests.

    Returns the chosen regression, the test that chooses its rank, and the reason.
    """
    sample = widest.sample
    test = None
    if rank is None:
        test = rule.test(widest)
        rank = test.rank
    opening = f"Likelihood-ratio tests at rank {rank} chose the terms"

    regimes = len(sample.terms.breaks) + 1
    driftless, pvalue = _test_terms(widest, rank, "ci", sample.n * regimes)
    if pvalue >= _LEVEL:
        reason = f"{opening}: the series show no drift ({formats.p_equals(pvalue)})."
        if test is not None:
            test = rule.test(driftless)
        return driftless, test, Choice("deterministic", reason)

    reason = f"{opening}: the series drift ({formats.p_equals(pvalue)})"
    if sample.terms.breaks:  # A break in the drift needs the trend, if the tables are to hold.
        return widest, test, Choice("deterministic", f"{reason}, so each regime has its own trend.")
    trendless, pvalue = _test_terms(widest, rank, "co", rank)
    needs_trend = pvalue < _LEVEL
    if rank:
        trend = "a trend" if needs_trend else "no trend"
        reason += f", and the relations need {trend} ({formats.p_equals(pvalue)})"
    return widest if needs_trend else trendless, test, Choice("deterministic", f"{reason}.")


def _test_terms(widest: Regression, rank: int, code: str, df: int) -> tuple[Regression, float]:
    """The regression with fewer terms, and the likelihood ratio's p-value against the widest."""
    terms = replace(widest.sample.terms, code=code)
    reduced = Regression.of(replace(widest.sample, terms=terms), widest.design.p)
    if not df:
        return reduced, 1.0
    stat = 2 * (Fitted.at_rank(rank, widest).llf - Fitted.at_rank(rank, reduced).llf)
    return reduced, float(special.chdtrc(df, max(stat, 0)))
