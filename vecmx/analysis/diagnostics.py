"""Residual and stability diagnostics."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from vecmx.analysis.residual_tests import (
    TESTS,
    Lags,
    autocorrelations,
    default_lags,
    equation_tests,
    joint_tests,
)
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.dynamics import free_roots, spectral_radius
from vecmx.display import formats
from vecmx.display.plots import ACCENT, GUIDE, MAIN, Panels, band, guide, line_style, time_axis
from vecmx.display.tables import Displayed, Finding, Summary, Table
from vecmx.inputs.arguments import Array, choice, integer
from vecmx.inputs.calendar import labels_of
from vecmx.inputs.types import Canvas
from vecmx.selection.outliers import find_outliers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEAR_UNIT_ROOT = 0.97
_LABELS = dict(
    zip(TESTS, ("portmanteau", "adjusted portmanteau", "LM", "Jarque-Bera", "ARCH-LM"), strict=True)
)
_NULLS = dict(
    zip(TESTS, ("no autocorrelation",) * 3 + ("normality", "constant variance"), strict=True)
)


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics(Displayed):
    """Joint `tests`, the same `by_equation`, the residual `correlation` and the `roots`."""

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
    _outliers: pd.DataFrame | None = None

    @property
    def outliers(self) -> pd.DataFrame:
        """The outlying dates that have no dummy, largest first."""
        if self._outliers is None:  # Release 0.1.0 did not look for them.
            return pd.DataFrame(columns=["size", "variable", "pvalue"])
        return self._outliers[["size", "variable", "pvalue"]].copy()

    def to_frame(self) -> pd.DataFrame:
        """The joint tests."""
        return self.tests.copy()

    def summary(self) -> Summary:
        lags = (self._lags.portmanteau, *self._lags[:2], "", self._lags.arch)
        rows = [
            [
                _LABELS[test],
                _NULLS[test],
                str(lag),
                formats.fixed(stat),
                str(df),
                formats.starred_pvalue(p),
            ]
            for (test, stat, df, p), lag in zip(self.tests.itertuples(), lags, strict=True)
        ]
        pvalues = self.by_equation.pvalue.unstack().loc[self._resid.columns, list(TESTS)]
        moduli = ", ".join(f"{modulus:.3f}" for modulus in np.abs(self._free_roots[:8]))
        dates = labels_of(self.outliers.index, self._resid.index)
        outliers = [
            [date, variable, formats.fixed(size, 1), formats.pvalue(pvalue)]
            for date, (size, variable, pvalue) in zip(dates, self.outliers.to_numpy(), strict=True)
        ]
        return Summary(
            "Diagnostics",
            Table(
                "Joint tests", ["test", "null", "lags", "χ²", "df", "p-value   "], rows, labels=2
            ),
            Table.of("P-values by equation", pvalues.rename(columns=_LABELS), formats.pvalue),
            Table.of("Residual correlations", self.correlation, formats.fixed),
            Table(
                "Outliers, in standard deviations",
                ["date", "mostly in", "size", "p-value"],
                outliers,
                labels=2,
            )
            if outliers
            else None,
            Finding(self._stability()),
            f"Largest free roots: {moduli}." if moduli else None,
            Finding(self._verdict()),
            " ".join(self._limits()),
            formats.STARS_LEGEND,
        )

    def plot(
        self, ax: Canvas = None, *, kind: Literal["residuals", "roots"] = "residuals"
    ) -> "Figure":
        """Plot and return the Figure.

        `kind` is "residuals", with their autocorrelations, on n x 2 axes; or "roots", on one.
        """
        is_roots = choice(kind, "kind", ("residuals", "roots")) == "roots"
        return self._plot_roots(ax) if is_roots else self._plot_residuals(ax)

    def _stability(self) -> str:
        imposed = len(self.roots) - len(self._free_roots)
        text = f"Beside {formats.counted(imposed, 'imposed unit root')}, the" if imposed else "The"
        text += f" largest root has modulus {self.spectral_radius:.3f}: "
        if not self.is_stable:
            return text + "the model is explosive. Check the rank, and look for I(2) series."
        if self.spectral_radius > _NEAR_UNIT_ROOT:
            return (
                text + "stable, but near enough to one to suggest a lower rank or an I(2) series."
            )
        return text + "the model is stable."

    def _verdict(self) -> str:
        rejects = self.tests.pvalue < 0.05
        verdicts = {
            "The residuals are autocorrelated: try more lags, or seasons.": (
                rejects[["portmanteau", "portmanteau_adjusted", "lm"]].any()
            ),
            "The residuals are not normal: prefer bootstrap bands.": rejects["normality"],
            "The residuals' variance changes: prefer the wild bootstrap.": rejects["arch"],
        }
        problems = [verdict for verdict, applies in verdicts.items() if applies]
        return " ".join(problems) or "No joint test of the residuals rejects at 5%."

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

    def _plot_roots(self, ax: Canvas) -> "Figure":
        panels = Panels(ax, 1, 1, "Roots of the companion matrix", size=(5.0, 4.0))
        axes, angles = panels.axes[0, 0], np.linspace(0, 2 * np.pi, 200)
        axes.plot(np.cos(angles), np.sin(angles), color=GUIDE, linewidth=0.9)
        guide(axes)
        axes.axvline(0, color=GUIDE, linewidth=0.6)
        free, imposed = self._free_roots, len(self.roots) - len(self._free_roots)
        handles = axes.plot(free.real, free.imag, "o", color=MAIN, markersize=5)
        handles += axes.plot([1] * imposed, [0] * imposed, "s", color=ACCENT, markersize=6)
        axes.set_aspect("equal")
        axes.locator_params(nbins=5)
        axes.set_xlabel("real part", fontsize=9)
        axes.set_ylabel("imaginary part", fontsize=9)
        panels.legend(handles, ["estimated", formats.counted(imposed, "imposed unit root")])
        return panels.figure

    def _plot_residuals(self, ax: Canvas) -> "Figure":
        resid = self._resid
        panels = Panels(ax, resid.shape[1], 2, "Residuals", size=(4.0, 1.6))
        lags = np.arange(1, min(self._lags.portmanteau, len(resid) - 1) + 1)
        limit = 1.96 / np.sqrt(len(resid))
        for (left, right), series in zip(panels.axes, resid.to_numpy().T, strict=True):
            left.plot(time_axis(resid.index), series, **line_style(0) | {"linewidth": 0.9})
            band(right, [0.4, lags[-1] + 0.6], -limit, limit, 0.15)
            right.vlines(lags, 0, autocorrelations(series, len(lags)), color=MAIN, linewidth=3)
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
    """Test for autocorrelation, non-normality, ARCH and outliers, and check stability.

    Parameters
    ----------
    fit : VECMResults
    portmanteau_lags, lm_lags, arch_lags : int, optional
        By default, up to 16, 4 and 4, and fewer in a short sample.

    Returns
    -------
    Diagnostics
        ``tests`` has rows ``portmanteau``, ``portmanteau_adjusted``, ``lm``, ``normality`` and
        ``arch``, and columns ``stat``, ``df`` and ``pvalue``; a test that the sample cannot
        support has df 0 and NaN. ``roots``, shape (np,), are the companion matrix's eigenvalues.
        ``spectral_radius`` is the largest modulus once the n - r imposed unit roots are set
        aside, and ``is_stable`` says that it is below one. ``outliers`` has up to ten dates
        that ``outliers="auto"`` would pick, largest first: the ``size`` in standard deviations,
        the ``variable`` most affected, and a ``pvalue`` that allows for the search.

    Examples
    --------
    >>> checks = vecmx.diagnose(vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2))
    >>> checks.is_stable, checks.tests.shape, checks.roots.shape
    (True, (5, 3), (8,))
    """
    fitted = as_fitted(fit)
    given = {"portmanteau": portmanteau_lags, "lm": lm_lags, "arch": arch_lags}
    lags = default_lags(fitted)._replace(
        **{test: integer(lag, f"{test}_lags", 1) for test, lag in given.items() if lag is not None}
    )
    resid = pd.DataFrame(fitted.resid, fitted.dates, fitted.names, copy=True)
    free, radius = free_roots(fitted.estimates), spectral_radius(fitted.estimates)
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
    )
