"""The order of integration of each series, from ADF and KPSS tests."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._pickles import storable
from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.base.types import Canvas, Data
from vecmx.data.sample import Sample, read_sample
from vecmx.data.terms import Deterministic, Terms
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, line_style, time_axis
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.adf_kpss import adf, kpss, usual_lags

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_ROWS = 20
_LEVEL = 0.05
# Where the tests disagree, I(1) stands unless the ADF p-value passes one of these.
_CLEARLY_STATIONARY = 0.01
_CLEARLY_INTEGRATED = 0.25
_CLEAR_TREND = 3.0  # a t ratio; the usual 2 is too often passed when a series is persistent
TRENDING = "I(0) + trend"
UNCLEAR = "unclear"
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
        return [name for name, is_so in self._evidence.get("trend_stationary", {}).items() if is_so]

    def to_frame(self) -> pd.DataFrame:
        """Statistics and p-values on levels and differences, and whether the tests agree."""
        return self._evidence.assign(order=self.order)

    def summary(self) -> Summary:
        tests = [(test, form) for form in ("level", "diff") for test in ("adf", "kpss")]
        rows = []
        for name, row in self._evidence.iterrows():
            kind = formats.marked(self._kinds[name], name in self._disputed, "?")
            rows.append([name, *(_cell(row, *test) for test in tests), kind])
        header = ["", "ADF, level", "KPSS, level", "ADF, difference", "KPSS, difference", "order "]
        around = {"n": "zero (KPSS: a constant)", "c": "a constant", "ct": "a linear trend"}
        breaks = "These tests do not allow for the breaks, which can make an order look higher."
        return Summary(
            "Order of integration",
            Table("", header, rows),
            "P-values are in parentheses. ADF's null is a unit root, and KPSS's is stationarity; "
            f"levels are tested around {around[_regressions(self._sample.terms)[0]]}.",
            self._around_trend(),
            self._verdict(),
            breaks if self._sample.terms.breaks else None,
        )

    def plot(self, ax: Canvas = None) -> "Figure":
        """Plot each series beside its difference, on n x 2 axes, and return the Figure."""
        sample = self._sample
        panels = Panels(ax, sample.n, 2, "The series and their differences", size=(4.0, 1.6))
        dates = time_axis(sample.index)
        for (left, right), series in zip(panels.axes, sample.y.T, strict=True):
            left.plot(dates, series, **line_style(0))
            right.plot(dates[1:], np.diff(series), **line_style(0) | {"linewidth": 0.9})
        panels.name_rows([f"{name}: {kind}" for name, kind in self._kinds.items()])
        panels.name_columns(["level", "difference"])
        panels.date_axis(sample.index)
        return panels.figure

    @property
    def _kinds(self) -> pd.Series:
        return self.order.map("I({})".format).mask(
            self.order.index.isin(self.trend_stationary), TRENDING
        )

    @property
    def _disputed(self) -> list[str]:
        """A trend explains why the tests disagree without it, so those around it decide."""
        return [
            name
            for name, row in self._evidence.iterrows()
            if (row.kpss_trend_pvalue < _LEVEL if name in self.trend_stationary else not row.agree)
        ]

    def _around_trend(self) -> str | None:
        if self._sample.terms.has_trend or not self.trend_stationary:
            return None
        evidence = (
            f"{name} has ADF {_cell(row, 'adf', 'trend')} and KPSS {_cell(row, 'kpss', 'trend')}"
            for name, row in self._evidence.loc[self.trend_stationary].iterrows()
        )
        return f"Around a linear trend, {'; '.join(evidence)}."

    def _verdict(self) -> str:
        groups = verdicts(self)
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


def likeliest_orders(result: IntegrationOrder) -> pd.Series:
    """By series, "I(0)", "I(1)", "I(2)" or TRENDING, even where the tests disagree."""
    return result._kinds


def verdicts(result: IntegrationOrder) -> dict[str, list[str]]:
    """The names under "I(0)", "I(1)", "I(2)", TRENDING and UNCLEAR. Each has just one."""
    groups: dict[str, list[str]] = {}
    for name, kind in result._kinds.items():
        groups.setdefault(UNCLEAR if name in result._disputed else kind, []).append(name)
    return groups


def integration_order(data: Data, *, deterministic: Deterministic = "constant") -> IntegrationOrder:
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
    return classify(read_sample(data, Terms.read(deterministic), min_variables=1))


def classify(sample: Sample) -> IntegrationOrder:
    """The tests on a checked sample."""
    if len(sample.y) < _FEWEST_ROWS:
        raise NotApplicable(
            f"Unit-root tests need at least {_FEWEST_ROWS} rows; the data have {len(sample.y)}."
        )
    sample.require_in_range()
    on_levels, on_differences = _regressions(sample.terms)
    for name, series in zip(sample.names, sample.y.T, strict=True):
        if np.diff(series).std() < 1e-9 * series.std():
            raise NotApplicable(f"Column {name!r} is an exact trend, with no random part. Drop it.")

    def tests(y: Array, trend: str) -> pd.DataFrame:
        return pd.DataFrame([_tests(series, trend) for series in y.T], list(sample.names))

    level = tests(sample.y, on_levels)
    diff = tests(np.diff(sample.y, axis=0), on_differences)
    trend = level if on_levels == "ct" else tests(sample.y, "ct")
    twice = diff.adf_pvalue >= np.where(diff.kpss_pvalue < _LEVEL, _LEVEL, _CLEARLY_INTEGRATED)
    order = pd.Series(
        np.select([twice, _is_stationary(level)], [2, 0], 1), level.index, name="order"
    )
    # Tested without a constant, the differences of any trending series look integrated.
    trending = _is_stationary(trend) & ((order < 2) | (on_differences == "n"))
    trending &= (order == 0) | (trend.adf_pvalue < _LEVEL / 2)  # A second try must be clearer.
    trending &= (trend.slope.abs() > _CLEAR_TREND) & _trend_beats_shift(sample.y)
    order = order.mask(trending & (order == 2), 1)
    columns = [
        _named(level, "level"),
        _named(diff, "diff"),
        (_agree(level) & (_agree(diff) | (order == 0))).rename("agree"),
        order,
        _named(trend, "trend"),
        trending.rename("trend_stationary"),
    ]
    return IntegrationOrder(order, pd.concat(columns, axis=1), sample)


def _is_stationary(tests: pd.DataFrame) -> pd.Series:
    return tests.adf_pvalue < np.where(tests.kpss_pvalue < _LEVEL, _CLEARLY_STATIONARY, _LEVEL)


def _trend_beats_shift(y: Array) -> Array:
    """Whether a line fits each series better than one shift in level, which can pass for it."""
    centred = y - y.mean(axis=0)
    rows = np.arange(1.0, len(y))[:, None]
    by_shift = (centred.cumsum(axis=0)[:-1] ** 2 / (rows * (1 - rows / len(y)))).max(axis=0)
    line = np.linspace(-1, 1, len(y))
    return (line @ centred) ** 2 / (line @ line) > by_shift


def _agree(tests: pd.DataFrame) -> pd.Series:
    return (tests.adf_pvalue < _LEVEL) != (tests.kpss_pvalue < _LEVEL)


def _named(tests: pd.DataFrame, form: str) -> pd.DataFrame:
    return tests.drop(columns="slope").rename(columns=lambda name: name.replace("_", f"_{form}_"))


def _regressions(terms: Terms) -> tuple[str, str]:
    if terms.has_trend:
        return "ct", "c"
    return ("c", "c") if terms.has_constant else ("n", "n")


def _tests(series: Array, trend: str) -> dict[str, float]:
    from statsmodels.tsa.adfvalues import mackinnonp

    centre = 0 if trend == "n" else series.mean()
    series = (series - centre) / series.std()
    # The usual rule would spend over a third of a short sample on lags.
    test = adf(series, trend, min(usual_lags(len(series)), len(series) // 5 + 1))
    stat, pvalue = kpss(series, "ct" if trend == "ct" else "c")
    return {
        "adf_stat": test.stat,
        "adf_pvalue": mackinnonp(test.stat, trend),
        "kpss_stat": stat,
        "kpss_pvalue": pvalue,
        "slope": test.trend_stat,
    }


def _cell(row: pd.Series, test: str, form: str) -> str:
    pvalue = row[f"{test}_{form}_pvalue"]
    capped = (
        {0.01: formats.beyond("<", 0.01), 0.1: formats.beyond(">", 0.1)} if test == "kpss" else {}
    )
    statistic = formats.fixed(row[f"{test}_{form}_stat"])
    return formats.with_pvalue(statistic, capped.get(pvalue) or formats.pvalue(pvalue))
