"""Weak exogeneity: which variables do not adjust to the equilibrium errors."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from vecmx.analysis.wald import wald_bootstrap, wald_test
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.notes import NotApplicable
from vecmx.inputs.types import Inference, Seed
from vecmx.resampling.chunks import Draws, Workers
from vecmx.resampling.shocks import SCHEME_WORDS
from vecmx.restrictions.pvalues import NullTest, likelihood_ratio, pvalues_of
from vecmx.restrictions.restricted import without_adjustment


@dataclass(frozen=True, repr=False, eq=False)
class WeakExogeneity(Displayed):
    """For each variable, a test that its row of α is zero."""

    _tests: pd.DataFrame
    _kind: str
    failed: int = 0
    explosive: int = 0
    _source: str = ""  # of the p-values, or a doubt about them
    _inference: Inference = "asymptotic"

    def to_frame(self) -> pd.DataFrame:
        """One row a variable, with ``stat``, ``df`` and ``pvalue``."""
        return self._tests.copy()

    def summary(self) -> Summary:
        rows = [
            [name, formats.fixed(stat, 3), str(df), formats.starred_pvalue(pvalue)]
            for name, stat, df, pvalue in self._tests.itertuples()
        ]
        return Summary(
            "Weak exogeneity",
            Table("", ["", "χ²", "df", "p-value   "], rows),
            self._verdict(),
            self._source,
            f"{self._kind} tests of the null that a variable's row of α is zero; df is 0 where a "
            f"restriction imposes that. {formats.STARS_LEGEND}",
        )

    def _verdict(self) -> str:
        adjusts = self._tests.pvalue < 0.05
        adjusting = list(self._tests.index[adjusts])
        others = list(self._tests.index[~adjusts])
        scheme = SCHEME_WORDS.get(self._inference)
        level = f"At 5% by a {scheme}" if scheme else "At 5%"
        if not adjusting:
            return f"{level}, no variable adjusts significantly on its own."
        verb = "adjusts" if len(adjusting) == 1 else "adjust"
        verdict = f"{level}, {formats.joined(adjusting)} {verb} to disequilibrium"
        if len(adjusting) < self._tests.df.max():  # The rank needs that many rows of α.
            return f"{verdict}; at this rank another must too, but the tests cannot say which."
        if others:
            return f"{verdict}; {formats.joined(others)} may be weakly exogenous."
        return f"{verdict}."


def weak_exogeneity(
    fit: Fit,
    *,
    inference: Inference = "asymptotic",
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> WeakExogeneity:
    """Test, for each variable, that it does not adjust: α[variable, :] = 0.

    The tests are likelihood ratios for an unrestricted Johansen fit, and Wald tests given β for
    an Engle-Granger or restricted one.

    Parameters
    ----------
    fit : VECMResults
        Of rank 1 to n - 1.
    inference : {"asymptotic", "bootstrap", "wild_bootstrap"}
        For each variable, the bootstrap generates `reps` samples in which it does not adjust.
        Use it in short samples, and the wild one when volatility changes.
    reps, rng, workers, progress
        As in `irf`.

    Returns
    -------
    WeakExogeneity
        ``to_frame()`` has shape (n, 3): ``stat``, ``df`` and ``pvalue`` by variable.
        ``failed`` and ``explosive`` count bootstrap replications, over all variables.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.weak_exogeneity(fit).to_frame().pvalue.lt(0.05).to_dict()
    {'lrm': True, 'lry': False, 'ibo': False, 'ide': False}
    """
    fitted = as_fitted(fit)
    if obstacle := why_no_exogeneity_test(fitted):
        raise NotApplicable(obstacle)
    draws = Draws.for_inference(inference, reps, rng, workers, progress)
    if fitted.estimator.why_no_likelihood_ratio:
        kind = "Wald"
        tests = [_by_wald(fitted, row) for row in range(fitted.n)]
    else:
        kind = "Likelihood-ratio"
        tests = [_by_likelihood(fitted, row) for row in range(fitted.n)]
    pvalues, provenance = pvalues_of(tests, fitted, inference, draws)
    frame = pd.DataFrame([(test.stat, test.df) for test in tests], fitted.names, ["stat", "df"])
    return WeakExogeneity(
        frame.assign(pvalue=pvalues),
        kind,
        provenance.failed,
        provenance.explosive,
        provenance.words,
        inference,
    )


def why_no_exogeneity_test(fitted: Fitted) -> str | None:
    if fitted.rank == 0:
        return "At rank 0 there is no relation to adjust to, so weak exogeneity has no test."
    if fitted.rank == fitted.n:
        return (
            f"At full rank ({fitted.n}) every variable must adjust: a zero row in α would lower "
            "the rank, so weak exogeneity has no test."
        )
    return None


def _by_likelihood(free: Fitted, row: int) -> NullTest:
    return likelihood_ratio(free, without_adjustment(free, row), free.rank)


def _by_wald(fitted: Fitted, row: int) -> NullTest:
    test = fitted, fitted.covariance(), row, list(range(fitted.rank))
    return NullTest(*wald_test(*test)[:2], partial(wald_bootstrap, *test))
