"""The automatic choices, in their order: lags and outliers, deterministic terms, rank."""

from dataclasses import dataclass, replace

from scipy import special

from vecmx.core.estimators import ReducedRank
from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.display import formats
from vecmx.inputs.cautions import warn
from vecmx.inputs.events import estimable, events_at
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
        sample, inference = regression.sample, self.inference
        if inference == "asymptotic":
            if not (sample.terms.breaks and why_no_table(sample, self.criterion)):
                warn_if_tables_fail(sample)
                return rank_test(regression, self.criterion, self.significance)
            inference = "bootstrap"
        draws = self.draws or Draws.read(500, 0)
        return rank_test(regression, self.criterion, self.significance, inference, draws)


def settle_lags(sample: Sample, p: int | str, search: bool) -> tuple[Regression, list[str]]:
    """Choose the lags, look for outliers at those lags, and repeat until none is new."""
    choices = []
    while True:
        if isinstance(p, str):
            order = lag_order(sample)
            lags, choices = getattr(order, p), [_lag_choice(order, p)]
            regression = Regression.of(estimable(sample, lags), lags)
        else:
            regression = Regression.of(sample, p)
        known = [row for row, _ in sample.terms.outliers]
        if not search or (new := find_outliers(regression, MOST_OUTLIERS - len(known))).empty:
            break
        outliers = events_at([*known, *new.index.tolist()], sample.index)
        sample = replace(sample, terms=replace(sample.terms, outliers=outliers))

    if search:
        count = formats.counted(len(regression.sample.terms.outliers), "outlier")
        choices += [f"A search for residuals too large for a normal sample found {count}."]
    if search and not find_outliers(regression, 1).empty:
        warn(
            f"The search stopped at {MOST_OUTLIERS} outliers, and there are more. So many point to "
            "changing volatility or heavy tails, which dummies do not mend: use the wild "
            "bootstrap, with inference='wild_bootstrap' (--inference wild_bootstrap)."
        )
    return regression, choices


def _lag_choice(order: LagOrder, criterion: str) -> str:
    if order.max_p == 1:
        return "p is 1, since the sample or its shortest regime has too few rows to compare lags."
    is_longest = getattr(order, criterion) == order.max_p
    return f"{criterion.upper()} chose p." + " No longer lag was tried." * is_longest


def settle_terms(
    widest: Regression, rank: int | None, rule: RankRule
) -> tuple[Regression, JohansenTest | None, str]:
    """Test down from a restricted trend, at the given rank or at the one that it suggests.

    Returns the chosen regression, the test that chooses its rank, and the reason in words.
    """
    sample, test = widest.sample, None
    if rank is None:
        test = rule.test(widest)
        rank = test.rank
    llf, regimes = Fitted.by(ReducedRank(rank), widest).llf, len(sample.terms.breaks) + 1

    def reduced(code: str, df: int) -> tuple[Regression, float]:
        terms = replace(sample.terms, code=code)
        regression = Regression.of(replace(sample, terms=terms), widest.design.p)
        stat = max(2 * (llf - Fitted.by(ReducedRank(rank), regression).llf), 0)
        return regression, float(special.chdtrc(df, stat)) if df else 1.0

    opening = f"Likelihood-ratio tests at rank {rank} chose the terms"
    regression, pvalue = reduced("ci", sample.n * regimes)
    if pvalue >= _LEVEL:
        words = f"{opening}: the series show no drift ({formats.p_equals(pvalue)})."
        return regression, test and rule.test(regression), words
    words = f"{opening}: the series drift ({formats.p_equals(pvalue)})"
    if sample.terms.breaks:  # A break in the drift needs the trend, if the tables are to hold.
        return widest, test, f"{words}, so each regime has its own trend."
    regression, pvalue = reduced("co", rank)
    if rank:
        need = "no" if pvalue >= _LEVEL else "a"
        words += f", and the relations need {need} trend ({formats.p_equals(pvalue)})"
    return regression if pvalue >= _LEVEL else widest, test, f"{words}."
