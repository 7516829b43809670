"""`integration_order`, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Canvas, Data
from vecmx.base.notes import warn_of
from vecmx.checks.sample import holes_note
from vecmx.data.holes import Missing
from vecmx.data.sample import Sample, read_data
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, line_style, mark_holes, time_axis
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.unit_roots import (
    TRENDING,
    UNCLEAR,
    disputed,
    likeliest_orders,
    names_by_order,
    tested_around,
    trend_stationary,
    unit_root_evidence,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANINGS = {
    "I(1)": "I(1), as a VECM assumes.",
    "I(0)": "I(0). A stationary series is a cointegrating relation on its own: expect it to add "
    "one to the rank, or pass it as exog.",
    TRENDING: "stationary around a trend (trend-stationary). In a model with a restricted trend, "
    "such a series is a cointegrating relation on its own and adds one to the rank; without a "
    "trend in the model, it passes for I(1).",
    "I(2)": "I(2), which a VECM does not allow for. Use the first difference (inflation in "
    "place of prices), or a real or relative measure.",
}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class IntegrationOrder(Displayed):
    """The order of integration of each series, as `integration_order` returns it.

    Attributes
    ----------
    order : Series, shape (n,)
        How often each series must be differenced to be stationary: 0, 1 or 2 times.
    trend_stationary : list of str
        The series that are stationary around a clear linear trend, whatever their ``order``.
    """

    order: pd.Series
    _evidence: pd.DataFrame
    _sample: Sample

    @property
    def trend_stationary(self) -> list[str]:
        """The series that are stationary around a linear trend, whatever their `order`."""
        return trend_stationary(self._evidence)

    def to_frame(self) -> pd.DataFrame:
        """Statistics and p-values on levels and differences, and whether the tests agree."""
        return self._evidence.assign(order=self.order)

    def summary(self) -> Summary:
        tests = [(test, form) for form in ("level", "diff") for test in ("adf", "kpss")]
        kinds, unclear = likeliest_orders(self.to_frame()), disputed(self._evidence)
        rows = []
        for name, row in self._evidence.iterrows():
            kind = formats.marked(kinds[name], name in unclear, "?")
            rows.append([name, *(_cell(row, *test) for test in tests), kind])
        header = ["", "ADF, level", "KPSS, level", "ADF, difference", "KPSS, difference", "order "]
        around = {"n": "zero (KPSS: a constant)", "c": "a constant", "ct": "a linear trend"}
        breaks = "These tests do not allow for the breaks, which can make an order look higher."
        return Summary(
            "Order of integration",
            Table("", header, rows),
            "P-values are in parentheses. ADF's null is a unit root, and KPSS's is stationarity; "
            f"levels are tested around {around[tested_around(self._sample.terms)[0]]}.",
            self._around_trend(),
            self._verdict(),
            breaks if self._sample.terms.breaks else None,
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot each series beside its difference, on n x 2 axes, and return the Figure."""
        sample = self._sample
        panels = Panels(ax, sample.n, 2, "The series and their differences", size=(4.0, 1.6))
        dates = time_axis(sample.index)
        for (left, right), series, changes in zip(
            panels.axes, sample.y.T, sample.changes.T, strict=True
        ):
            left.plot(dates, series, **line_style(0))
            right.plot(dates[1:], changes, **line_style(0) | {"linewidth": 0.9})
            mark_holes(left, dates, np.isnan(series))
        kinds = likeliest_orders(self.to_frame())
        panels.name_rows([f"{name}: {kind}" for name, kind in kinds.items()])
        panels.name_columns(["level", "difference"])
        panels.date_axis(sample.index)
        return panels.figure

    def _around_trend(self) -> str | None:
        if self._sample.terms.has_trend or not self.trend_stationary:
            return None
        evidence = (
            f"{name} has ADF {_cell(row, 'adf', 'trend')} and KPSS {_cell(row, 'kpss', 'trend')}"
            for name, row in self._evidence.loc[self.trend_stationary].iterrows()
        )
        return f"Around a linear trend, {'; '.join(evidence)}."

    def _verdict(self) -> str:
        groups = names_by_order(self.to_frame())
        if list(groups) == ["I(1)"]:
            return "Every series looks I(1), as a VECM assumes."
        sentences = [
            f"{formats.agreeing(groups[kind], 'looks', 'look')} {meaning}"
            for kind, meaning in _MEANINGS.items()
            if kind in groups
        ]
        if UNCLEAR in groups:
            sentences.append(
                f"ADF and KPSS disagree on {formats.joined(groups[UNCLEAR])} (?), so the order in "
                "the table is only the likelier one. Plot the data, and look for a break or a "
                "trend that the model leaves out."
            )
        return " ".join(sentences)


def integration_order(
    data: Data,
    *,
    deterministic: Deterministic = "constant",
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
) -> IntegrationOrder:
    """Classify each series as I(0), I(1) or I(2), by ADF and KPSS tests at 5%.

    Where the two tests disagree, the verdict is I(1) unless the ADF p-value is below 0.01 on the
    levels or above 0.25 on the differences. The levels are also tested around a linear trend.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        One or more series in levels, with one row for each of N dates.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. With a trend, I(0) means stationary around it.
    log : bool or list of str
        Take the logs of all variables, or of these.
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`, but "auto" skips any number of them.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no lag reaches, as in `estimate_vecm`.

    Returns
    -------
    IntegrationOrder
        It has each series' ``order``, and names those that are ``trend_stationary``. Its
        ``to_frame()`` has the evidence, in which KPSS p-values lie between 0.01 and 0.10.

    References
    ----------
    - Dickey and Fuller (1979). Distribution of the estimators for autoregressive time series with a
      unit root. Journal of the American Statistical Association.
    - Kwiatkowski, Phillips, Schmidt and Shin (1992). Testing the null hypothesis of stationarity
      against the alternative of a unit root. Journal of Econometrics.
    - MacKinnon (1994). Approximate asymptotic distribution functions for unit-root and
      cointegration tests. Journal of Business and Economic Statistics.

    Examples
    --------
    >>> vecmx.integration_order(vecmx.datasets.us_macro()).order.to_dict()
    {'realgdp': 1, 'realcons': 1, 'realinv': 1}
    """
    sample, _ = read_data(
        data,
        Terms.read(deterministic),
        log=log,
        varnames=varnames,
        missing=missing,
        sessions=sessions,
        min_variables=1,
    )
    warn_of([holes_note(sample)])
    return classify(sample)


def classify(sample: Sample) -> IntegrationOrder:
    """The tests on a checked sample."""
    evidence = unit_root_evidence(sample)
    return IntegrationOrder(evidence.order.copy(), evidence, sample)


def _cell(row: pd.Series, test: str, form: str) -> str:
    pvalue = row[f"{test}_{form}_pvalue"]
    capped = (
        {0.01: formats.beyond("<", 0.01), 0.1: formats.beyond(">", 0.1)} if test == "kpss" else {}
    )
    statistic = formats.fixed(row[f"{test}_{form}_stat"])
    return formats.with_pvalue(statistic, capped.get(pvalue) or formats.pvalue(pvalue))
