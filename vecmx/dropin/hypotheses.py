"""statsmodels' tests of causality and whiteness, repaired. Their summaries keep names as text."""

from collections.abc import Iterable, Sequence
from functools import partial
from numbers import Integral
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import stats
from scipy.stats import chi2
from statsmodels.iolib.table import SimpleTable
from statsmodels.tsa.vector_ar.hypothesis_test_results import (
    CausalityTestResults,
    HypothesisTestResults,
    WhitenessTestResults,
)

from vecmx._storage import storable
from vecmx.base.arguments import Array, Variable, integer, one_or_several, positions, probability
from vecmx.base.messages import for_stdout, printable
from vecmx.base.notes import NotApplicable
from vecmx.data.holes import pairs
from vecmx.data.sample import Sample
from vecmx.dropin.layouts import PlainTable
from vecmx.dropin.var_terms import levels_exog, levels_regressors
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import triangular

Test = TypeVar("Test", bound=HypothesisTestResults)


def with_safe_summary(test: Test) -> Test:
    """Replace the method on the object itself, whose class programs compare and print."""
    test.h0 = printable(test.h0)
    test.summary = partial(_table, test.summary())
    test.h0 = for_stdout(test.h0)  # What remains is for `str`.
    return test


@storable
def _table(plain: SimpleTable) -> PlainTable:
    header, (statistic, critical, pvalue, df) = plain.data
    row = [f"{statistic:#.4g}", f"{critical:#.4g}", f"{pvalue:.3f}", df]
    return PlainTable(plain, [header, row], labels=0)


Variables: TypeAlias = Variable | Iterable[Variable]


def granger_test(
    sample: Sample,
    p: int,
    caused: list[str],
    causing: list[str],
    signif: float,
    kind: str = "f",
) -> CausalityTestResults:
    """Whether p lags of `causing` enter the equations of `caused`, given a spare lag."""
    equations = [sample.names.index(name) for name in caused]
    causes = [sample.names.index(name) for name in causing]
    tested = [sample.n * lag + cause for lag in range(p) for cause in causes]
    terms, lags = np.vsplit(_regressors(sample, p + 1), [-sample.n * (p + 1)])
    regressors = np.vstack([terms, np.delete(lags, tested, axis=0), lags[tested]])
    k, nobs = regressors.shape
    if nobs < k + len(equations):
        raise ValueError("Too few rows for the causality test, which needs one more lag.")

    # The tested lags come last, so their rows of the factor are what they alone explain.
    factor = triangular(
        np.vstack([regressors, sample.y[sample.equation_rows(p + 1)][:, equations].T])
    )
    explained = factor[k - len(tested) : k, k:]
    noise = factor[k:, k:]
    standardized = np.linalg.solve(noise.T, explained.T)
    wald = nobs * (standardized**2).sum()
    restrictions = standardized.size
    if kind == "f":
        df = (restrictions, sample.n * (nobs - k))
        return _results(causing, caused, wald / restrictions, df, signif, "granger")
    return _results(causing, caused, wald, restrictions, signif, "granger")


def instantaneous_test(
    sigma: Array, nobs: int, names: Sequence[str], causing: Variables, signif: float
) -> CausalityTestResults:
    """Whether the residuals of `causing` are correlated with those of the other variables."""
    group, others = two_groups(causing, None, names, ("causing", ""))
    # Each pair (i, j) has one variable from either side.
    i = np.repeat([names.index(name) for name in group], len(others))
    j = np.tile([names.index(name) for name in others], len(group))
    scale = np.sqrt(np.diagonal(sigma))
    R = sigma / scale / scale[:, None]
    covariance = R[np.ix_(i, i)] * R[np.ix_(j, j)] + R[np.ix_(i, j)] * R[np.ix_(j, i)]
    wald = nobs * R[i, j] @ np.linalg.solve(covariance, R[i, j])
    return _results(group, others, wald, len(i), signif, "inst")


def unrestricted_sigma(sample: Sample, p: int) -> Array:
    """The residual covariance of the VAR in levels, whatever the rank."""
    stacked = np.vstack([_regressors(sample, p), sample.y[sample.equation_rows(p)].T])
    noise = triangular(stacked)[-sample.n :, -sample.n :]
    return noise.T @ noise / stacked.shape[1]


def two_groups(
    first: Variables,
    second: Variables | None,
    names: Sequence[str],
    arguments: tuple[str, str] = ("caused", "causing"),
) -> tuple[list[str], list[str]]:
    """The names in each group. By default the second holds all the other variables."""
    one = _named(first, names, arguments[0])
    rest = [name for name in names if name not in one]
    other = rest if second is None else _named(second, names, arguments[1])
    if not one or not other:
        raise ValueError("A causality test needs a variable on each side.")
    return one, other


def _named(variables: Variables, names: Sequence[str], argument: str) -> list[str]:
    # As in statsmodels, a negative position counts from the end.
    listed = one_or_several(variables)
    for place, variable in enumerate(listed):
        if isinstance(variable, Integral) and -len(names) <= int(variable) < 0:
            listed[place] = names[int(variable)]
    return [names[i] for i in positions(listed, names, argument)]


def _regressors(sample: Sample, p: int) -> Array:
    """The terms and then the lags, one a row."""
    rows = len(sample.y)
    polynomial = np.reshape([*sample.terms.polynomial(range(-1, rows - 1)).values()], (-1, rows))
    regressors = levels_regressors(
        sample.y, polynomial.T, levels_exog(sample), p, sample.equation_rows(p)
    ).T
    return regressors[regressors.any(axis=1)]  # A spare lag may use up a dummy's only row.


def _results(
    causing: list[str],
    caused: list[str],
    stat: float,
    df: int | tuple[int, int],
    signif: float,
    test: str,
) -> CausalityTestResults:
    if isinstance(df, tuple):
        distribution = stats.f(*df)
        method = "f"
    else:
        distribution = stats.chi2(df)
        method = "wald"
    critical = distribution.isf(probability(signif, "signif"))
    pvalue = distribution.sf(stat)
    return with_safe_summary(
        CausalityTestResults(causing, caused, stat, critical, pvalue, df, signif, test, method)
    )


def portmanteau_df(fitted: Fitted, lags: int) -> int:
    """n² lags, less the free entries of Γ and α (Brüggemann, Lütkepohl and Saikkonen)."""
    free_loadings = sum(space.shape[1] for space in fitted.parameter_space.alpha)
    return fitted.n**2 * (lags - fitted.p + 1) - free_loadings


def portmanteau(fitted: Fitted, lags: int, signif: float, adjusted: bool) -> WhitenessTestResults:
    df = portmanteau_df(fitted, integer(lags, "nlags", 1))
    if df < 1 or lags >= fitted.nobs:
        raise ValueError(
            f"The portmanteau test needs more than p = {fitted.p} lags and fewer than the "
            f"{fitted.nobs} observations; got {lags}."
        )
    root = np.linalg.cholesky(fitted.estimates.sigma)
    white = np.linalg.solve(root, (fitted.resid - fitted.resid.mean(axis=0)).T)
    times = fitted.times
    stat = 0.0
    for lag in range(1, lags + 1):
        later, earlier = pairs(times, lag)
        count = len(times[later])
        if not count:
            raise NotApplicable(f"No two residuals of one session are {lag} periods apart.")
        products = white[:, later] @ white[:, earlier].T
        stat += (products**2).sum() / (
            count if adjusted else count * fitted.nobs / (fitted.nobs - lag)
        )
    critical = chi2.isf(probability(signif, "signif"), df)
    pvalue = chi2.sf(stat, df)
    test = WhitenessTestResults(stat, critical, pvalue, df, signif, lags, adjusted)
    return with_safe_summary(test)
