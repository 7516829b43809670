"""The lag order, by information criteria."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vecmx.core.regression import Regression, require_rows
from vecmx.display import formats
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.arguments import integer
from vecmx.inputs.events import Dates, estimable, with_events
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms
from vecmx.inputs.types import Data

_ROWS_PER_COEFFICIENT = 3


@dataclass(frozen=True, repr=False, eq=False)
class LagOrder(Displayed):
    """The p, in levels, that each criterion chooses."""

    aic: int
    bic: int
    hqic: int
    fpe: int
    max_p: int
    nobs: int
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The criteria, one row for each p."""
        return self._table.copy()

    def summary(self) -> Summary:
        chosen = {name: getattr(self, name) for name in self._table}
        rows = [
            [str(p), *(formats.number(row[c]) + " *"[p == best] for c, best in chosen.items())]
            for p, row in self._table.iterrows()
        ]
        choices = formats.joined(f"{name.upper()} p = {p}" for name, p in chosen.items())
        return Summary(
            "Lag order",
            Table("", ["p", *(f"{name.upper()} " for name in chosen)], rows),
            f"* marks each minimum: {choices}. p counts lags in levels; every row is an "
            f"unrestricted VAR on the same {self.nobs} observations.",
        )


def select_lag_order(
    data: Data,
    max_p: int | None = None,
    *,
    deterministic: Deterministic = "constant",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    outliers: Dates = None,
    breaks: Dates = None,
) -> LagOrder:
    """Compare lag orders 1 to `max_p` on one common sample, with the stated terms only.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The series in levels.
    max_p : int, optional
        By default 12 (N / 100)^¼, lowered until three rows remain for each coefficient of an
        equation.
    deterministic, seasons, exog, exog_coint, outliers, breaks
        As in `estimate_vecm`. A dummy for a row before the common sample plays no part.

    Returns
    -------
    LagOrder
        ``aic``, ``bic``, ``hqic`` and ``fpe``, each a chosen p. ``to_frame()`` has the criteria
        on the scale of statsmodels' VAR: log det Σ plus a penalty over T.

    Examples
    --------
    >>> lags = vecmx.select_lag_order(vecmx.datasets.danish_money())
    >>> lags.aic, lags.bic
    (2, 1)
    """
    sample = read_sample(data, Terms.read(deterministic, seasons), exog, exog_coint)
    sample = with_events(sample, outliers, breaks)
    return lag_order(sample, None if max_p is None else integer(max_p, "max_p", 1))


def lag_order(sample: Sample, max_p: int | None = None) -> LagOrder:
    """The comparison on a checked sample."""
    max_p = max_p or longest_lag(sample)
    require_rows(sample, 1 if max_p < len(sample.y) else max_p)
    usable = replace(estimable(sample, max_p), terms=sample.terms)
    moments, n = Regression.of(usable, max_p).moments, sample.n
    T, log_det = moments.nobs, moments.log_dets(max_p)
    k = moments.long.stop - n * np.arange(max_p)[::-1]
    scores = {
        "aic": log_det + 2 * n * k / T,
        "bic": log_det + np.log(T) * n * k / T,
        "hqic": log_det + 2 * np.log(np.log(T)) * n * k / T,
        "fpe": log_det + n * np.log((T + k) / (T - k)),  # in logs, which cannot underflow
    }
    aic, bic, hqic, fpe = (int(score.argmin()) + 1 for score in scores.values())
    with np.errstate(over="ignore"):
        scores["fpe"] = np.exp(scores["fpe"])
    table = pd.DataFrame(scores, pd.RangeIndex(1, max_p + 1, name="p"))
    return LagOrder(aic, bic, hqic, fpe, max_p, T, table)


def longest_lag(sample: Sample) -> int:
    """The default `max_p`."""
    rows, n, terms = len(sample.y), sample.n, sample.terms
    # A dummy for a row that the lags use up must not count against them.
    usual = int(12 * (rows / 100) ** 0.25)
    for max_p in range(min(usual, int(terms.regimes(rows).min()) // 2 - 1), 1, -1):
        usable = estimable(sample, max_p)
        others = len(usable.outer.names) + len(usable.inner.names)
        if _ROWS_PER_COEFFICIENT * (n * max_p + others) + max_p * (len(terms.breaks) + 1) <= rows:
            return max_p
    return 1
