"""Residual and stability diagnostics."""

from __future__ import annotations

from dataclasses import dataclass
from types import SimpleNamespace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tsa.vector_ar.var_model import test_normality

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, choice, integer
from vecmx.checks.fit import seasonal_cycles
from vecmx.data.holes import lagged, pairs, unbroken_rows
from vecmx.dates.labels import labels_of, periods_per_year
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.dropin.hypotheses import portmanteau, portmanteau_df
from vecmx.numerics.dynamics import free_roots, spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.plots import (
    ACCENT,
    GUIDE,
    MAIN,
    Panels,
    band,
    guide,
    line_style,
    mark_holes,
    time_axis,
)
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.outliers import find_outliers, volatility_pvalue
from vecmx.stats.score_tests import LEVEL, autocorrelation_pvalue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TESTS = ("portmanteau", "portmanteau_adjusted", "lm", "normality", "arch")
_UNSUPPORTED = (np.nan, np.nan)


@storable
class Lags(NamedTuple):
    portmanteau: int
    lm: int
    arch: int


def default_lags(fitted: Fitted) -> Lags:
    """Enough lags to have power, and few enough for the χ² approximations to hold."""
    T, n = fitted.nobs, fitted.n
    sessions = len(fitted.sample.session_starts) + 1
    spare = T - fitted.regressors_per_equation
    return Lags(
        portmanteau=max(min(16, T // 5, T // (2 * sessions)), fitted.p + 4),
        lm=int(np.clip(spare // (10 * n), 1, 4)),
        arch=int(np.clip(T // (5 * n * (n + 1)), 1, 4)),
    )


def joint_tests(fitted: Fitted, lags: Lags) -> pd.DataFrame:
    """One row a test, NaN where the sample cannot support it."""
    whiteness = [_UNSUPPORTED] * 2
    if portmanteau_df(fitted, lags.portmanteau) > 0 and _has_pairs(fitted.times, lags.portmanteau):
        results = (
            portmanteau(fitted, lags.portmanteau, 0.05, adjusted) for adjusted in (False, True)
        )
        whiteness = [(result.test_statistic, result.df) for result in results]
    return _frame([*whiteness, *_other_tests(fitted.resid, fitted, lags)])


def equation_tests(fitted: Fitted, lags: Lags) -> pd.DataFrame:
    """The tests of each equation alone: Box-Pierce, Ljung-Box, LM, Jarque-Bera and ARCH-LM."""
    # One equation's share of the degrees of freedom that estimation takes from the system.
    df = round(
        portmanteau_df(fitted, lags.portmanteau) / fitted.n**2 + (fitted.p - 1) * (1 - 1 / fitted.n)
    )
    frames, T, times = {}, fitted.nobs, fitted.times
    for name, resid in zip(fitted.names, fitted.resid.T, strict=True):
        whiteness = [_UNSUPPORTED] * 2
        if df > 0 and _has_pairs(times, lags.portmanteau):
            squares = T * autocorrelations(resid, times, lags.portmanteau) ** 2
            weights = (T + 2) / (T - 1 - np.arange(lags.portmanteau))
            whiteness = [(squares.sum(), df), (squares @ weights, df)]
        frames[name] = _frame([*whiteness, *_other_tests(resid[:, None], fitted, lags)])
    return pd.concat(frames, names=["equation", "test"])


def autocorrelations(series: Array, times: Array, lags: int) -> Array:
    """The autocorrelations from lag 1. statsmodels' `acf` would compute them at every lag.

    Each is scaled to the variance that it would have if holes and nights took no pairs away.
    """
    centred = series - series.mean()
    products = np.zeros(lags)
    for lag in range(1, min(lags + 1, len(times))):
        later, earlier = pairs(times, lag)
        if count := len(times[later]):
            products[lag - 1] = (
                centred[later] @ centred[earlier] * np.sqrt((len(times) - lag) / count)
            )
    return products / (centred @ centred)


def _has_pairs(times: Array, lags: int) -> bool:
    """Whether there are residuals that lie each number of periods apart, up to `lags`."""
    return lags < len(times) and all(len(times[pairs(times, lag + 1)[0]]) for lag in range(lags))


def _other_tests(resid: Array, fitted: Fitted, lags: Lags) -> list[tuple[float, float]]:
    resid = resid / resid.std(axis=0)
    normality = test_normality(SimpleNamespace(resid=resid, nobs=len(resid), neqs=resid.shape[1]))
    return [
        _breusch_godfrey(resid, fitted.regressors, fitted.times, lags.lm),
        (normality.test_statistic, normality.df),
        _arch(resid - resid.mean(axis=0), fitted.times, lags.arch),
    ]


def _breusch_godfrey(
    resid: Array, regressors: Array, times: Array, lags: int
) -> tuple[float, float]:
    """Add lagged residuals, zero where there are none, to the VECM's own regressors."""
    if not _has_pairs(times, lags):
        return _UNSUPPORTED
    return _lagrange_multiplier(resid, regressors, lagged(resid, times, lags))


def _arch(resid: Array, times: Array, lags: int) -> tuple[float, float]:
    """Regress the distinct squares and cross-products on their own lags."""
    if lags >= len(resid):
        return _UNSUPPORTED
    rows, columns = np.tril_indices(resid.shape[1])
    products = resid[:, rows] * resid[:, columns]
    used = unbroken_rows(np.ones(len(resid), dtype=bool), times, lags)
    constant = np.ones((len(used), 1))
    return _lagrange_multiplier(products[used], constant, lagged(products, times, lags)[used])


def _lagrange_multiplier(targets: Array, given: Array, added: Array) -> tuple[float, float]:
    """T times the summed squared partial canonical correlations of `targets` with `added`."""
    T, width = given.shape
    if width + added.shape[1] + targets.shape[1] > T:
        return _UNSUPPORTED
    first, second = (np.linalg.qr(np.hstack([given, x])).Q[:, width:] for x in (targets, added))
    return T * ((first.T @ second) ** 2).sum(), targets.shape[1] * added.shape[1]


def _frame(rows: list[tuple[float, float]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, list(TESTS), ["stat", "df"])
    return frame.assign(
        df=frame.df.fillna(0).astype(int), pvalue=special.chdtrc(frame.df, frame.stat)
    )


def volatility_changes(fitted: Fitted) -> bool:
    """Whether the size of the shocks changes, in clusters or lastingly."""
    resid = fitted.resid / fitted.resid.std(axis=0)
    stat, df = _arch(resid - resid.mean(axis=0), fitted.times, default_lags(fitted).arch)
    return bool(special.chdtrc(df, stat) < 0.05 or volatility_pvalue(fitted.regression) < 0.01)


_NEAR_UNIT_ROOT = 0.97
_ROWS_TO_TELL_A_ROOT = 20  # times 1 / (1 - modulus)
_LABELS = {
    "portmanteau": "portmanteau",
    "portmanteau_adjusted": "adjusted portmanteau",
    "lm": "LM",
    "normality": "Jarque-Bera",
    "arch": "ARCH-LM",
}
_NULLS = {"normality": "normality", "arch": "constant variance"}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics(Displayed):
    """The tests of a fit's residuals, and its roots, as `diagnose` returns them.

    Attributes
    ----------
    tests : DataFrame, shape (5, 3)
        The asymptotic tests on all equations together. The rows are ``portmanteau``,
        ``portmanteau_adjusted``, ``lm``, ``normality`` and ``arch``, and the columns are ``stat``,
        ``df`` and ``pvalue``. A test that the sample cannot support has df 0 and NaN.
    by_equation : DataFrame, shape (5 * n, 3)
        The same tests on each equation alone.
    correlation : DataFrame, shape (n, n)
        The correlations of the residuals.
    roots : ndarray, shape (n * p,)
        The eigenvalues of the companion matrix.
    spectral_radius : float
        The largest modulus among the roots, once the n - r imposed unit roots are set aside.
    is_stable : bool
        Whether that modulus is below one.
    outliers : DataFrame
        Up to ten dates without a dummy that ``outliers="auto"`` would pick, largest first. Each has
        its ``size``, which is a Mahalanobis distance over all series; the ``variable`` that is most
        affected; and a ``pvalue`` that allows for the search.
    """

    tests: pd.DataFrame
    by_equation: pd.DataFrame
    correlation: pd.DataFrame
    roots: Array
    spectral_radius: float
    is_stable: bool
    _resid: pd.DataFrame
    _free_roots: Array
    _lags: Lags
    _has_exog: bool
    _outliers: pd.DataFrame
    _robust_pvalue: float = np.nan  # of autocorrelation, by the test that volatility does not fool
    _regression: Regression | None = None  # if holes or sessions leave equations out

    @property
    def outliers(self) -> pd.DataFrame:
        """The outlying dates that have no dummy, largest first."""
        return self._outliers[["size", "variable", "pvalue"]].copy()

    def to_frame(self) -> pd.DataFrame:
        """The joint tests."""
        return self.tests.copy()

    def summary(self) -> Summary:
        pvalues = self.by_equation.pvalue.unstack().loc[self._resid.columns, list(TESTS)]
        moduli = ", ".join(f"{modulus:.3f}" for modulus in np.abs(self._free_roots[:8]))
        return Summary(
            "Diagnostics",
            self._joint_table(),
            Table.of("P-values by equation", pvalues.rename(columns=_LABELS), formats.pvalue),
            Table.of("Residual correlations", self.correlation, formats.fixed),
            self._outlier_table(),
            self._stability(),
            f"Largest free roots: {moduli}." if moduli else None,
            self._verdict(),
            " ".join(self._limits()),
            formats.STARS_LEGEND,
        )

    def plot(
        self, ax: Canvas = None, *, kind: Literal["residuals", "roots"] = "residuals"
    ) -> Figure:
        """Plot the residuals or the roots, and return the Figure.

        ``kind="residuals"`` shows them beside their autocorrelations, on n x 2 axes.
        ``kind="roots"`` needs one axes.
        """
        is_roots = choice(kind, "kind", ("residuals", "roots")) == "roots"
        return self._plot_roots(ax) if is_roots else self._plot_residuals(ax)

    @property
    def _index(self) -> pd.Index:
        """Labels that keep their frequency, which those of the residuals lose at a hole."""
        return self._regression.sample.index if self._regression else self._resid.index

    def _joint_table(self) -> Table:
        lags = self._lags._asdict() | {"portmanteau_adjusted": self._lags.portmanteau}
        rows = [
            [
                _LABELS[test],
                _NULLS.get(test, "no autocorrelation"),
                formats.whole(lags[test]) if test in lags else "",
                formats.fixed(stat),
                formats.whole(df),
                formats.starred_pvalue(pvalue),
            ]
            for test, stat, df, pvalue in self.tests.itertuples()
        ]
        header = ["test", "null", "lags", "χ²", "df", "p-value   "]
        return Table("Joint tests", header, rows, labels=2)

    def _outlier_table(self) -> Table | None:
        if self.outliers.empty:
            return None
        dates = labels_of(self.outliers.index, self._index)
        rows = [
            [date, variable, formats.fixed(size, 1), formats.pvalue(pvalue)]
            for date, (size, variable, pvalue) in zip(dates, self.outliers.to_numpy(), strict=True)
        ]
        title = "Outliers (size is the Mahalanobis distance of all the residuals at that date)"
        return Table(title, ["date", "mostly in", "size", "p-value"], rows, labels=2)

    def _stability(self) -> str:
        imposed = len(self.roots) - len(self._free_roots)
        radius = self.spectral_radius
        text = f"Beside {formats.counted(imposed, 'imposed unit root')}, the" if imposed else "The"
        text += f" largest root has modulus {radius:.3f}: "
        if not self.is_stable:
            return text + "the model is explosive."
        if radius <= max(_NEAR_UNIT_ROOT, 1 - _ROWS_TO_TELL_A_ROOT / len(self._resid)):
            return text + "the model is stable."
        if seasonal_cycles(self._free_roots[:1], periods_per_year(self._index)).any():
            return text + "the model is stable, but that root is a lasting seasonal cycle."
        return text + "the model is stable, but this sample can hardly tell that root from one."

    def _verdict(self) -> str:
        rejects = self.tests.pvalue < 0.05
        verdicts = [self._autocorrelation(rejects[["portmanteau_adjusted", "lm"]].any())]
        if rejects["normality"]:
            verdicts.append("The residuals are not normal, which bootstrap bands allow for.")
        if rejects["arch"]:
            verdicts.append("Their variance changes, which the wild bootstrap allows for.")
        return " ".join(verdicts)

    def _autocorrelation(self, table_rejects: bool) -> str:
        if np.isnan(self._robust_pvalue):
            if table_rejects:
                return "By the asymptotic tests, the residuals are autocorrelated."
            return "The asymptotic tests find no autocorrelation in the residuals."
        test = (
            "By an LM test at 1% that allows for changing volatility "
            f"({formats.p_equals(self._robust_pvalue)})"
        )
        if self._robust_pvalue < LEVEL:
            return f"{test}, the residuals are autocorrelated."
        verdict = f"{test}, the residuals show no autocorrelation."
        if table_rejects:
            verdict += " Those in the table assume a constant variance, or use more lags."
        return verdict

    def _limits(self) -> list[str]:
        limits = []
        if missing := [_LABELS[test] for test in self.tests.index[self.tests.df == 0]]:
            limits += [
                f"Not available: {formats.joined(missing)}. The sample of {len(self._resid)} "
                "observations is too short for these lags, or a portmanteau test has no more "
                "lags than the model."
            ]
        if self._has_exog:
            limits += ["With exogenous regressors, trust the LM test over the portmanteau tests."]
        return limits

    def _plot_roots(self, ax: Canvas) -> Figure:
        panels = Panels(ax, 1, 1, "Roots of the companion matrix", size=(5.0, 4.0))
        axes = panels.axes[0, 0]
        angles = np.linspace(0, 2 * np.pi, 200)
        axes.plot(np.cos(angles), np.sin(angles), color=GUIDE, linewidth=0.9)
        guide(axes)
        axes.axvline(0, color=GUIDE, linewidth=0.6)
        free = self._free_roots
        imposed = len(self.roots) - len(free)
        handles = axes.plot(free.real, free.imag, "o", color=MAIN, markersize=5)
        handles += axes.plot([1] * imposed, [0] * imposed, "s", color=ACCENT, markersize=6)
        axes.set_aspect("equal")
        axes.locator_params(nbins=5)
        axes.set_xlabel("real part", fontsize=9)
        axes.set_ylabel("imaginary part", fontsize=9)
        panels.legend(handles, ["estimated", formats.counted(imposed, "imposed unit root")])
        return panels.figure

    def _plot_residuals(self, ax: Canvas) -> Figure:
        resid = self._resid
        panels = Panels(ax, resid.shape[1], 2, "Residuals", size=(4.0, 1.6))
        lags = np.arange(1, min(self._lags.portmanteau, len(resid) - 1) + 1)
        limit = 1.96 / np.sqrt(len(resid))
        dates, times, shown = time_axis(resid.index), np.arange(len(resid)), resid.to_numpy()
        if regression := self._regression:
            dates = time_axis(regression.sample.index)[regression.design.p :]
            times = regression.times
            shown = regression.design.spread(shown, np.nan)
        for (left, right), series, line in zip(
            panels.axes, resid.to_numpy().T, shown.T, strict=True
        ):
            left.plot(dates, line, **line_style(0) | {"linewidth": 0.9})
            if regression and regression.sample.has_holes:
                mark_holes(left, dates, np.isnan(line), "left out")
            band(right, [0.4, lags[-1] + 0.6], -limit, limit, 0.15)
            right.vlines(
                lags, 0, autocorrelations(series, times, len(lags)), color=MAIN, linewidth=3
            )
            guide(left)
            guide(right)
        panels.name_rows(list(resid.columns))
        panels.name_columns(["over time", "autocorrelation, with a 95% band"])
        panels.date_axis(resid.index, 0)
        panels.count_axis("lag", 1)
        return panels.figure


def diagnose(
    fit: Fit,
    *,
    portmanteau_lags: int | None = None,
    lm_lags: int | None = None,
    arch_lags: int | None = None,
) -> Diagnostics:
    """Test the residuals for autocorrelation, non-normality, ARCH and outliers, and find the roots.

    The summary judges autocorrelation by a further LM test which, unlike the asymptotic ones, is
    not fooled by changing volatility.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    portmanteau_lags : int, optional
        The lags of the portmanteau tests. The default is 16, or fewer in a short sample.
    lm_lags : int, optional
        The lags of the LM test for autocorrelation. The default is 4, or fewer in a short sample.
    arch_lags : int, optional
        The lags of the ARCH-LM test. The default is 4, or fewer in a short sample.

    Returns
    -------
    Diagnostics
        It has the ``tests``, the ``outliers`` and the ``roots``, and says if the model
        ``is_stable``.

    References
    ----------
    - Brüggemann, Lütkepohl and Saikkonen (2006). Residual autocorrelation testing for vector error
      correction models. Journal of Econometrics.
    - Engle (1982). Autoregressive conditional heteroscedasticity with estimates of the variance of
      United Kingdom inflation. Econometrica.
    - Jarque and Bera (1987). A test for normality of observations and regression residuals.
      International Statistical Review.
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.

    Examples
    --------
    >>> checks = vecmx.diagnose(vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1))
    >>> checks.is_stable, checks.tests.shape, checks.roots.shape
    (True, (5, 3), (8,))
    """
    fitted = as_fitted(fit)
    given = {"portmanteau": portmanteau_lags, "lm": lm_lags, "arch": arch_lags}
    lags = default_lags(fitted)._replace(
        **{test: integer(lag, f"{test}_lags", 1) for test, lag in given.items() if lag is not None}
    )
    resid = pd.DataFrame(fitted.resid, fitted.dates, fitted.names, copy=True)
    free = free_roots(fitted.estimates)
    radius = spectral_radius(fitted.estimates)
    roots = np.append(np.ones(fitted.n - fitted.rank), free)
    outliers = find_outliers(fitted.regression)
    return Diagnostics(
        tests=joint_tests(fitted, lags),
        by_equation=equation_tests(fitted, lags),
        correlation=resid.corr(),
        roots=roots[np.argsort(-np.abs(roots), kind="stable")],
        spectral_radius=radius,
        is_stable=radius < 1,
        _resid=resid,
        _free_roots=free,
        _lags=lags,
        _has_exog=bool(fitted.sample.exogenous_names),
        _outliers=outliers.set_axis(fitted.sample.index[outliers.index]),
        _robust_pvalue=autocorrelation_pvalue(fitted.regression),
        _regression=None if fitted.sample.is_unbroken else fitted.regression,
    )
