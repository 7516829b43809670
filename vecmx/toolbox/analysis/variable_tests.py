"""Exclusion, stationarity and weak exogeneity, for each variable."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Inference, Seed
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import pvalues_of
from vecmx.dropin.conversion import Fit, as_tested
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.likelihood_ratio import NullTest, likelihood_ratio, with_asymptotic_pvalues
from vecmx.stats.stationary_series import LoneRelation
from vecmx.toolbox.analysis.weak_exogeneity import WeakExogeneity, adjustment_test
from vecmx.toolbox.restrictions.restricted import without_variable

_TESTS = ("exclusion", "stationarity", "weak_exogeneity")
_LEVEL = 0.05


@storable
@dataclass(frozen=True, repr=False, eq=False)
class VariableTests(Displayed):
    """Three likelihood-ratio tests for each variable, as `variable_tests` returns them.

    ``to_frame()`` holds the tests.

    Attributes
    ----------
    inference : str
        Where the p-values came from.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept. Both counts are over
        all tests.
    """

    inference: str
    failed: int
    explosive: int
    _tests: pd.DataFrame
    _source: str  # of the p-values, or a doubt about them
    _legend: str

    def to_frame(self) -> pd.DataFrame:
        """One row a variable, with columns such as ``exclusion_stat`` and ``exclusion_pvalue``.

        A bootstrap's p-values are followed by the χ² ones, such as ``exclusion_asymptotic_pvalue``.
        """
        prefixes = [f"{test}_" for test in _TESTS]
        return with_asymptotic_pvalues(self._tests, self.inference != "asymptotic", prefixes)

    def summary(self) -> Summary:
        header = [""]
        for test in _TESTS:
            header.append(f"{test.replace('_', ' ')} χ²({self._tests[f'{test}_df'].max()})")
            header.append("p-value   ")
        rows = []
        for name, numbers in self._tests.iterrows():
            cells = [name]
            for test in _TESTS:
                cells.append(formats.fixed(numbers[f"{test}_stat"]))
                cells.append(formats.starred_pvalue(numbers[f"{test}_pvalue"]))
            rows.append(cells)
        return Summary(
            "Tests for each variable",
            Table("", header, rows),
            self._verdict(),
            self._source,
            f"{self._legend} {formats.STARS_LEGEND}",
        )

    def _verdict(self) -> str:
        needless = self._not_rejected("exclusion")
        stationary = self._not_rejected("stationarity")
        fixed = self._not_rejected("weak_exogeneity")
        rank = self._tests.exclusion_df.max()
        trends = len(self._tests) - rank
        # A null that stands for more variables than it can hold of at once singles out none.
        on_exclusion = "every variable belongs in the long run"
        if len(needless) > max(trends - 1, 1):
            on_exclusion = (
                f"the tests cannot tell which of {formats.named(needless)} the long run needs"
            )
        elif needless:
            on_exclusion = f"{formats.named(needless)} may be left out of the long run"
        on_stationarity = "none is stationary"
        if len(stationary) > rank:
            on_stationarity = (
                f"the tests cannot tell which of {formats.named(stationary)}, if any, is stationary"
            )
        elif stationary:
            on_stationarity = f"{formats.named(stationary)} may be stationary"
        on_adjustment = "every one adjusts"
        if len(fixed) > trends:
            on_adjustment = f"the tests cannot tell which of {formats.named(fixed)} adjust"
        elif fixed:
            on_adjustment = f"{formats.named(fixed)} may be weakly exogenous"
        verdict = f"At 5%, {on_exclusion}; {on_stationarity}; and {on_adjustment}."
        if max(len(needless), len(stationary), len(fixed)) > 1:
            verdict += (
                " Each test is of one variable, so its null need not hold of several at once."
            )
        return verdict

    def _not_rejected(self, test: str) -> list[str]:
        return list(self._tests.index[self._tests[f"{test}_pvalue"] >= _LEVEL])


def variable_tests(
    fit: Fit,
    *,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> VariableTests:
    """Test whether each variable can leave the relations, is stationary, or does not adjust.

    All three are likelihood-ratio tests at the fit's rank r, among n variables.

    - Exclusion means that the variable's row of β is zero. It has r degrees of freedom.
    - Stationarity means that the variable alone, with any restricted terms, is one of the
      relations. It has n - r degrees of freedom.
    - Weak exogeneity means that its row of α is zero, as in `weak_exogeneity`. It has r degrees of
      freedom.

    Parameters
    ----------
    fit : VECMResults
        A Johansen fit of rank 1 to n - 1, without restrictions. It may be a partial system.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels. A bootstrap generates `reps` samples under each null.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    VariableTests
        Its ``to_frame()`` has n rows, and the columns ``exclusion_``, ``stationarity_`` and
        ``weak_exogeneity_``, each with ``stat``, ``df`` and ``pvalue``.

    References
    ----------
    - Johansen and Juselius (1990). Maximum likelihood estimation and inference on cointegration,
      with applications to the demand for money. Oxford Bulletin of Economics and Statistics.
    - Johansen and Juselius (1992). Testing structural hypotheses in a multivariate cointegration
      analysis of the PPP and the UIP for UK. Journal of Econometrics.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, 2, rank=1, deterministic="restricted_constant", seasons=4)
    >>> vecmx.variable_tests(fit).to_frame().exclusion_stat.round(2).to_dict()
    {'lrm': 13.02, 'lry': 8.06, 'ibo': 19.71, 'ide': 9.22}
    """
    return tests_by_variable(as_tested(fit, inference, Draws.read(reps, rng, workers, progress)))


def tests_by_variable(fitted: Fitted, exogeneity: WeakExogeneity | None = None) -> VariableTests:
    """A report has its tests of `exogeneity` already, and must not show other draws' p-values."""
    if obstacle := why_no_variable_tests(fitted):
        raise NotApplicable(obstacle)
    makers = dict(zip(_TESTS, (_exclusion_test, _stationarity_test, adjustment_test), strict=True))
    frames = {}
    if exogeneity is not None:
        del makers["weak_exogeneity"]
        frames["weak_exogeneity"] = exogeneity.to_frame()[["stat", "df", "pvalue"]]
    tests = [make(fitted, row) for make in makers.values() for row in range(fitted.n)]
    pvalues, provenance = pvalues_of(tests, fitted)
    numbers = pd.DataFrame(
        {
            "stat": [test.stat for test in tests],
            "df": [test.df for test in tests],
            "pvalue": pvalues,
        },
        pd.MultiIndex.from_product([list(makers), fitted.names]),
    )
    for name in makers:
        frames[name] = numbers.loc[name]
    return VariableTests(
        inference=fitted.record.own_inference,
        failed=provenance.failed,
        explosive=provenance.explosive,
        _tests=pd.concat([frames[name].add_prefix(f"{name}_") for name in _TESTS], axis=1),
        _source=provenance.words,
        _legend=_legend(fitted),
    )


def why_no_variable_tests(fitted: Fitted) -> str:
    if fitted.rank == 0:
        return "At rank 0 there is no relation, so there is nothing to test of a variable."
    if fitted.rank == fitted.n:
        return (
            f"At full rank ({fitted.n}) every variable is stationary and adjusts, so there is "
            "nothing to test of a variable."
        )
    if fitted.estimator.restrictions:
        return "These tests restrict α and β themselves. Run them on the fit without restrictions."
    return fitted.estimator.why_no_likelihood_ratio


def _exclusion_test(free: Fitted, row: int) -> NullTest:
    return likelihood_ratio(free, without_variable(free, row), free.rank)


def _stationarity_test(free: Fitted, row: int) -> NullTest:
    estimator = LoneRelation(free.rank, row, free.sample.weakly_exogenous)
    return likelihood_ratio(free, Fitted.by(estimator, free.regression), free.n - free.rank)


def _legend(fitted: Fitted) -> str:
    sample = fitted.sample
    stationary = "it is stationary"
    if sample.terms.has_trend:
        stationary += " around a trend"
    if sample.terms.breaks:
        stationary += " between the breaks"
    if sample.exog_coint.names:
        stationary += f" given {formats.named(sample.exog_coint.names)}"
    legend = (
        f"Likelihood-ratio tests at rank {fitted.rank}. The nulls: the variable is in no relation "
        f"(exclusion); {stationary}, and so a relation by itself (stationarity); it does not "
        "adjust (weak exogeneity)."
    )
    if sample.weakly_exogenous:
        legend += (
            " The tests are within the partial system, except that a weakly exogenous variable's "
            "last test checks its part of the assumption."
        )
    if fitted.rank == fitted.highest_rank:
        legend += f" At this rank, {formats.named(sample.modelled_names)} must adjust (n/a)."
    return legend
