"""Granger causality within a VECM, by Wald tests."""

from dataclasses import asdict, dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from vecmx.core.covariance import coefficient_covariance
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.plots import Panels, literal
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.arguments import Array, Variable, position
from vecmx.model.conversion import as_fitted

_TESTS = {"short_run": "short run", "long_run": "long run", "strong": "strong"}
_EXPLANATION = (
    "The long-run test asks whether the effect adjusts to the equilibrium errors at all, so it "
    "does not depend on the cause. Granger causality is about prediction, not intervention."
)


@dataclass(frozen=True, repr=False, eq=False)
class GrangerCausality(Displayed):
    """Three Wald χ² tests. With nothing to test, df is 0 and the rest is NaN."""

    cause_var: str
    effect_var: str
    short_run_stat: float
    short_run_df: int
    short_run_pvalue: float
    long_run_stat: float
    long_run_df: int
    long_run_pvalue: float
    strong_stat: float
    strong_df: int
    strong_pvalue: float

    def to_frame(self) -> pd.DataFrame:
        """One row a test."""
        fields = ("stat", "df", "pvalue")
        columns = {f: [getattr(self, f"{test}_{f}") for test in _TESTS] for f in fields}
        return pd.DataFrame(columns, list(_TESTS))

    def summary(self) -> Summary:
        cause, effect = self.cause_var, self.effect_var
        nulls = (f"lags of Δ{cause} do not enter Δ{effect}", f"{effect} does not adjust", "both")
        tests = zip(_TESTS.values(), nulls, self.to_frame().itertuples(index=False), strict=True)
        rows = [
            [name, null, formats.fixed(stat, 3), str(df), formats.starred_pvalue(pvalue)]
            for name, null, (stat, df, pvalue) in tests
        ]
        return Summary(
            f"Granger causality from {cause} to {effect}",
            Table("", ["test", "null", "χ²", "df", "p-value   "], rows, labels=2),
            *_nothing_to_test(self.short_run_df, self.long_run_df),
            f"{formats.STARS_LEGEND} {_EXPLANATION}",
        )

    def plot(self, ax: Any = None) -> Any:
        """Plot the three p-values on one axes, and return the Figure."""
        return GrangerTable((self,)).plot(ax)


@dataclass(frozen=True, repr=False, eq=False)
class GrangerTable(Displayed):
    """The three tests for every ordered pair."""

    _pairs: tuple[GrangerCausality, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row for each cause and effect."""
        frame = pd.DataFrame([asdict(pair) for pair in self._pairs])
        return frame.set_index(["cause_var", "effect_var"]).rename_axis(["cause", "effect"])

    def summary(self) -> Summary:
        frame = self.to_frame()
        header = [text for name in _TESTS.values() for text in (f"{name} χ²", "p-value   ")]
        rows = [
            [*pair]
            + [
                text
                for test in _TESTS
                for text in (
                    f"{formats.fixed(row[f'{test}_stat'])} ({row[f'{test}_df']:.0f})",
                    formats.starred_pvalue(row[f"{test}_pvalue"]),
                )
            ]
            for pair, row in frame.iterrows()
        ]
        return Summary(
            "Granger causality",
            Table("", ["cause", "effect", *header], rows, labels=2),
            *_nothing_to_test(frame.short_run_df.min(), frame.long_run_df.min()),
            "The nulls: the cause's lagged differences do not enter (short run); the effect's α is "
            f"zero (long run); both (strong). Degrees of freedom are in parentheses. "
            f"{formats.STARS_LEGEND} {_EXPLANATION}",
        )

    def plot(self, ax: Any = None) -> Any:
        """Plot the p-values on one axes, darker where smaller, and return the Figure."""
        pvalues = self.to_frame()[[f"{test}_pvalue" for test in _TESTS]]
        labels = [literal(f"{cause} → {effect}", 4.5) for cause, effect in pvalues.index]
        lines = max(label.count("\n") for label in labels) + 1
        height = len(labels) * (0.1 + 0.15 * lines)
        panels = Panels(ax, 1, 1, "Granger causality: p-values", size=(7.5, height))
        axes = panels.axes[0, 0]
        stars = sum(pvalues.to_numpy() < level for level in (0.1, 0.05, 0.01))
        axes.imshow(stars, cmap="Blues", vmin=0, vmax=3.6, aspect="auto")
        for (row, column), value in np.ndenumerate(pvalues.to_numpy()):
            colour = "white" if value < 0.01 else "black"
            style = {"ha": "center", "va": "center", "fontsize": 8, "color": colour}
            axes.text(column, row, formats.pvalue(value), **style)
        axes.set_xticks(range(len(_TESTS)), _TESTS.values())
        axes.tick_params(labeltop=len(labels) > 12)
        axes.set_yticks(range(len(labels)), labels)
        return panels.figure


def granger_causality_vecm(fit: Any, cause: Variable, effect: Variable) -> GrangerCausality:
    """Test whether one variable helps to predict another.

    Short run: Γ_i[effect, cause] = 0 for all i. Long run: α[effect, :] = 0, whatever the cause.
    Strong: both.

    Parameters
    ----------
    fit : VECMResults
    cause, effect : str or int

    Returns
    -------
    GrangerCausality
        ``short_run_stat``, ``short_run_df`` and ``short_run_pvalue``, and the same for
        ``long_run_`` and ``strong_``. With p = 1 or rank 0, a test with nothing to restrict has
        df 0, and NaN for its statistic and p-value.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> test = vecmx.granger_causality_vecm(fit, "lry", "lrm")
    >>> test.strong_df, test.long_run_pvalue < 0.01
    (2, True)
    """
    fitted = as_fitted(fit)
    pair = position(cause, fitted.names, "cause"), position(effect, fitted.names, "effect")
    if pair[0] == pair[1]:
        raise ValueError(f"cause and effect must differ; both are {fitted.names[pair[0]]!r}.")
    return _test_pair(fitted, coefficient_covariance(fitted), *pair)


def granger_table(fit: Any) -> GrangerTable:
    """Run `granger_causality_vecm` for every ordered pair of variables.

    Parameters
    ----------
    fit : VECMResults

    Returns
    -------
    GrangerTable
        ``to_frame()`` has n(n - 1) rows, indexed by cause and effect.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.granger_table(fit).to_frame().shape
    (12, 9)
    """
    fitted = as_fitted(fit)
    covariance, pairs = coefficient_covariance(fitted), permutations(range(fitted.n), 2)
    return GrangerTable(tuple(_test_pair(fitted, covariance, *pair) for pair in pairs))


def wald_test(
    fitted: Fitted, covariance: Array, equation: int, columns: list[int]
) -> tuple[float, int, float]:
    """Test that some coefficients of one equation are zero, leaving out any that are imposed."""
    at = np.array([fitted.n * column + equation for column in columns], dtype=int)
    at = at[np.diagonal(covariance)[at] > 0]
    if not at.size:
        return np.nan, 0, np.nan
    values = fitted.coefficients.T.ravel()[at]
    stat = float(values @ np.linalg.solve(covariance[np.ix_(at, at)], values))
    return stat, len(at), float(special.chdtrc(len(at), stat))


def _test_pair(fitted: Fitted, covariance: Array, cause: int, effect: int) -> GrangerCausality:
    short = [fitted.rank + lag * fitted.n + cause for lag in range(fitted.p - 1)]
    long = list(range(fitted.rank))
    fields: dict[str, Any] = {}
    for test, columns in zip(_TESTS, (short, long, long + short), strict=True):
        stat, df, pvalue = wald_test(fitted, covariance, effect, columns)
        fields |= {f"{test}_stat": stat, f"{test}_df": df, f"{test}_pvalue": pvalue}
    return GrangerCausality(fitted.names[cause], fitted.names[effect], **fields)


def _nothing_to_test(short_run_df: int, long_run_df: int) -> list[str]:
    short = "With p = 1 there are no lagged differences, so the short run has nothing to test."
    long = "Where α is absent (rank 0) or restricted to zero, the long run has nothing to test."
    return [short] * int(short_run_df == 0) + [long] * int(long_run_df == 0)
