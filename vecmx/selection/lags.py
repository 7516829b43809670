"""`select_lag_order`, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from vecmx._storage import storable
from vecmx.base.argument_names import naming_synonyms
from vecmx.base.arguments import integer
from vecmx.base.notes import warn_of
from vecmx.base.types import Data
from vecmx.checks.holes import holes_note, require_few_holes
from vecmx.data.incomplete_rows import Missing
from vecmx.data.sample import Dates, Sample, read_data
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.presentation import formats
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.lag_criteria import lag_criteria


@storable
@dataclass(frozen=True, repr=False, eq=False)
class LagOrder(Displayed):
    """The lag orders that the information criteria choose, as `select_lag_order` returns them.

    Attributes
    ----------
    aic, bic, hqic, fpe : int
        The number of lags in levels that each criterion chooses.
    max_p : int
        The longest lag that was tried.
    nobs : int
        The number of observations that all the models share.
    """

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
        rows = []
        for p, scores in self._table.iterrows():
            cells = [formats.marked(formats.number(scores[c]), p == chosen[c]) for c in chosen]
            rows.append([formats.whole(p), *cells])
        choices = formats.joined(f"{name.upper()} p = {p}" for name, p in chosen.items())
        return Summary(
            "Lag order",
            Table("", ["p", *(f"{name.upper()} " for name in chosen)], rows),
            f"* marks each minimum: {choices}. p counts lags in levels; every row is an "
            f"unrestricted VAR on the same {self.nobs} observations.",
        )


@naming_synonyms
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
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
) -> LagOrder:
    """Choose the lags in levels by four information criteria.

    Unrestricted VARs with 1 to `max_p` lags are compared on one common sample. They have the stated
    terms only.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    max_p : int, optional
        The most lags to try. The default is 12 (N / 100)^¼, lowered until three rows remain for
        each coefficient of an equation.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    outliers : list of dates, optional
        Dates that each get an impulse dummy. One before the common sample plays no part.
    breaks : list of dates, optional
        The first date of each new regime, as in `estimate_vecm`.
    log : bool or list of str
        Take the logs of all variables, or of these.
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`. The limit of "auto" applies at `max_p` if
        that is given, and else at the lags that AIC chooses.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no equation reaches, as in `estimate_vecm`.

    Returns
    -------
    LagOrder
        Its ``aic``, ``bic``, ``hqic`` and ``fpe`` are each a chosen p. Its ``to_frame()`` has the
        criteria on the scale of statsmodels' VAR: log det Σ, plus a penalty over the number of
        observations.

    References
    ----------
    - Akaike (1974). A new look at the statistical model identification. IEEE Transactions on
      Automatic Control.
    - Hannan and Quinn (1979). The determination of the order of an autoregression. Journal of the
      Royal Statistical Society, Series B.
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.
    - Schwarz (1978). Estimating the dimension of a model. Annals of Statistics.

    Examples
    --------
    >>> lags = vecmx.select_lag_order(vecmx.datasets.danish_money())
    >>> lags.aic, lags.bic
    (2, 1)
    """
    terms = Terms.read(deterministic, seasons)
    sample, _ = read_data(
        data,
        terms,
        log=log,
        varnames=varnames,
        missing=missing,
        sessions=sessions,
        exog=exog,
        exog_coint=exog_coint,
        outliers=outliers,
        breaks=breaks,
    )
    order = lag_order(sample, None if max_p is None else integer(max_p, "max_p", 1))
    require_few_holes(sample, max_p or order.aic)
    warn_of([holes_note(sample, order.max_p)])
    return order


def lag_order(sample: Sample, max_p: int | None = None) -> LagOrder:
    """The comparison on a checked sample."""
    scores, best, max_p, nobs = lag_criteria(sample, max_p)
    table = pd.DataFrame(scores, pd.RangeIndex(1, max_p + 1, name="p"))
    return LagOrder(**best, max_p=max_p, nobs=nobs, _table=table)
