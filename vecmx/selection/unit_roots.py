"""The order of integration of each series, from ADF and KPSS tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vecmx.display import formats
from vecmx.display.plots import Panels, line_style, time_axis
from vecmx.display.tables import Displayed, Finding, Summary, Table
from vecmx.inputs.arguments import Array
from vecmx.inputs.cautions import ignoring
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms

_FEWEST_ROWS = 20
_LEVEL = 0.05
# Where the tests disagree, I(1) stands unless the ADF p-value passes one of these.
_CLEARLY_STATIONARY, _CLEARLY_INTEGRATED = 0.01, 0.25


@dataclass(frozen=True, repr=False, eq=False)
class IntegrationOrder(Displayed):
    """`order` is 0, 1 or 2 by variable; `to_frame()` has the evidence."""

    order: pd.Series
    _evidence: pd.DataFrame
    _sample: Sample

    def to_frame(self) -> pd.DataFrame:
        """Statistics and p-values on levels and differences, and whether the tests agree."""
        return self._evidence.assign(order=self.order)

    def summary(self) -> Summary:
        tests = [(test, form) for form in ("level", "diff") for test in ("adf", "kpss")]
        rows = [
            [name, *(_cell(row, *test) for test in tests), f"I({row.order}){' ?'[not row.agree]}"]
            for name, row in self.to_frame().iterrows()
        ]
        header = ["", "ADF, level", "KPSS, level", "ADF, difference", "KPSS, difference", "order "]
        around = {"n": "zero (KPSS: a constant)", "c": "a constant", "ct": "a linear trend"}
        return Summary(
            "Order of integration",
            Table("", header, rows),
            "P-values are in parentheses. ADF's null is a unit root, and KPSS's is stationarity; "
            f"levels are tested around {around[_regressions(self._sample.terms)[0]]}.",
            Finding(self._verdict()),
            self._dispute(),
        )

    def plot(self, ax: Any = None) -> Any:
        """Plot each series beside its difference, on n x 2 axes, and return the Figure."""
        sample = self._sample
        panels = Panels(ax, sample.n, 2, "The series and their differences", size=(4.0, 1.6))
        dates = time_axis(sample.index)
        for (left, right), series in zip(panels.axes, sample.y.T, strict=True):
            left.plot(dates, series, **line_style(0))
            right.plot(dates[1:], np.diff(series), **line_style(0) | {"linewidth": 0.9})
        panels.name_rows([f"{name}: I({order})" for name, order in self.order.items()])
        panels.name_columns(["level", "difference"])
        panels.date_axis(sample.index)
        return panels.figure

    def _verdict(self) -> str:
        remedies = {
            0: "I(0). A stationary series is a cointegrating relation on its own: expect it to add "
            "one to the rank, or pass it as exog.",
            2: "I(2), which a VECM does not allow for. Use the first difference (inflation in "
            "place of prices), or a real or relative measure.",
        }
        advice = [
            f"{formats.joined(names)} look{'s' * (len(names) == 1)} {remedy}"
            for order, remedy in remedies.items()
            if (names := list(self.order.index[self.order == order]))
        ]
        return " ".join(advice) or "Every series looks I(1), as a VECM assumes."

    def _dispute(self) -> str | None:
        if self._evidence.agree.all():
            return None
        return (
            f"ADF and KPSS disagree on {formats.joined(self.order.index[~self._evidence.agree])} "
            "(?), so that verdict is uncertain. Plot the data, and look for a break or a trend "
            "that deterministic= leaves out."
        )


def integration_order(data: Any, *, deterministic: Deterministic = "constant") -> IntegrationOrder:
    """Classify each series as I(0), I(1) or I(2), by ADF and KPSS tests at 5%.

    Where the two tests disagree, the verdict is I(1) unless the ADF p-value is below 0.01 on the
    levels or above 0.25 on the differences.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        One or more series in levels.
    deterministic : str
        As in `estimate_vecm`. With a trend, I(0) means stationary around it.

    Returns
    -------
    IntegrationOrder
        ``order``, a Series of 0, 1 or 2 by variable. ``to_frame()`` has the evidence; KPSS
        p-values are capped at 0.01 and 0.10.

    Examples
    --------
    >>> vecmx.integration_order(vecmx.datasets.us_macro()).order.to_dict()
    {'realgdp': 1, 'realcons': 1, 'realinv': 1}
    """
    return classify(read_sample(data, Terms.read(deterministic), min_variables=1))


def classify(sample: Sample) -> IntegrationOrder:
    """The tests on a checked sample."""
    if len(sample.y) < _FEWEST_ROWS:
        raise ValueError(
            f"Unit-root tests need at least {_FEWEST_ROWS} rows; the data have {len(sample.y)}."
        )
    on_levels, on_differences = _regressions(sample.terms)
    rows = []
    for name, series in zip(sample.names, sample.y.T, strict=True):
        if np.diff(series).std() < 1e-9 * series.std():
            raise ValueError(f"Column {name!r} is an exact trend, with no random part. Drop it.")
        rows += [
            _tests(series, on_levels, "level") | _tests(np.diff(series), on_differences, "diff")
        ]
    table = pd.DataFrame(rows, list(sample.names))

    adf, kpss = table.adf_level_pvalue, table.kpss_level_pvalue
    adf_diff, kpss_diff = table.adf_diff_pvalue, table.kpss_diff_pvalue
    stationary = adf < np.where(kpss < _LEVEL, _CLEARLY_STATIONARY, _LEVEL)
    twice = adf_diff >= np.where(kpss_diff < _LEVEL, _LEVEL, _CLEARLY_INTEGRATED)
    order = pd.Series(np.select([twice, stationary], [2, 0], 1), table.index, name="order")
    table["agree"] = ((adf < _LEVEL) != (kpss < _LEVEL)) & (
        ((adf_diff < _LEVEL) != (kpss_diff < _LEVEL)) | (order == 0)
    )
    return IntegrationOrder(order, table, sample)


def _regressions(terms: Terms) -> tuple[str, str]:
    if terms.has_trend:
        return "ct", "c"
    return ("c", "c") if terms.has_constant else ("n", "n")


def _tests(series: Array, regression: str, form: str) -> dict[str, float]:
    from statsmodels.tools.sm_exceptions import InterpolationWarning
    from statsmodels.tsa.stattools import adfuller, kpss

    series = (series - series.mean() * (regression != "n")) / series.std()
    # statsmodels' default would spend over a third of a short sample on lags.
    lags = min(int(np.ceil(12 * (len(series) / 100) ** 0.25)), len(series) // 5 + 1)
    with ignoring(InterpolationWarning, FutureWarning):
        results = {
            "adf": adfuller(series, lags, regression),
            "kpss": kpss(series, "ct" if regression == "ct" else "c"),
        }
    return {
        f"{test}_{form}_{field}": float(result[i])
        for test, result in results.items()
        for i, field in enumerate(("stat", "pvalue"))
    }


def _cell(row: pd.Series, test: str, form: str) -> str:
    pvalue = row[f"{test}_{form}_pvalue"]
    capped = {0.01: "<0.01", 0.1: ">0.10"} if test == "kpss" else {}
    return f"{row[f'{test}_{form}_stat']:.2f} ({capped.get(pvalue) or formats.pvalue(pvalue)})"
