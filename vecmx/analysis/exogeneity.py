"""Weak exogeneity: which variables do not adjust to the equilibrium errors."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from vecmx.analysis.wald import wald_test
from vecmx.core.covariance import coefficient_covariance
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.tables import Displayed, Finding, Summary, Table
from vecmx.model.conversion import as_fitted
from vecmx.restrictions.restrict import zero_row_test


@dataclass(frozen=True, repr=False, eq=False)
class WeakExogeneity(Displayed):
    """For each variable, a test that its row of α is zero."""

    _tests: pd.DataFrame
    _kind: str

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
            Finding(self._verdict()),
            f"{self._kind} tests of the null that a variable's row of α is zero; df is 0 where a "
            f"restriction imposes that. {formats.STARS_LEGEND}",
        )

    def _verdict(self) -> str:
        adjusts = self._tests.pvalue < 0.05
        movers, others = list(self._tests.index[adjusts]), list(self._tests.index[~adjusts])
        if not movers:
            return "At 5%, no variable adjusts significantly on its own."
        verdict = (
            f"At 5%, {formats.joined(movers)} adjust{'s' * (len(movers) == 1)} to disequilibrium"
        )
        return verdict + (f"; {formats.joined(others)} may be weakly exogenous." if others else ".")


def weak_exogeneity(fit: Any) -> WeakExogeneity:
    """Test, for each variable, that it does not adjust: α[variable, :] = 0.

    The tests are likelihood ratios for an unrestricted Johansen fit, and Wald tests given β for
    an Engle-Granger or restricted one.

    Parameters
    ----------
    fit : VECMResults
        Of rank 1 to n - 1.

    Returns
    -------
    WeakExogeneity
        ``to_frame()`` has shape (n, 3): ``stat``, ``df`` and ``pvalue`` by variable.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.weak_exogeneity(fit).to_frame().pvalue.lt(0.05).to_dict()
    {'lrm': True, 'lry': False, 'ibo': False, 'ide': False}
    """
    fitted = as_fitted(fit)
    if obstacle := why_no_exogeneity_test(fitted):
        raise ValueError(obstacle)
    if fitted.is_johansen:
        rows = [zero_row_test(fitted, row) for row in range(fitted.n)]
    else:
        covariance, loadings = coefficient_covariance(fitted), list(range(fitted.rank))
        rows = [wald_test(fitted, covariance, row, loadings) for row in range(fitted.n)]
    tests = pd.DataFrame(rows, fitted.names, ["stat", "df", "pvalue"])
    return WeakExogeneity(tests, "Likelihood-ratio" if fitted.is_johansen else "Wald")


def why_no_exogeneity_test(fitted: Fitted) -> str | None:
    if fitted.rank == 0:
        return "At rank 0 there is no relation to adjust to, so weak exogeneity has no test."
    if fitted.rank == fitted.n:
        return (
            f"At full rank ({fitted.n}) every variable must adjust: a zero row in α would lower "
            "the rank, so weak exogeneity has no test."
        )
    return None
