"""Granger causality within a VECM, by Wald tests."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from vecmx._storage import storable
from vecmx.base.arguments import Canvas, Inference, Seed, Variable, position
from vecmx.checks.replications import provenance_of
from vecmx.dropin.conversion import Fit, as_tested
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, literal
from vecmx.presentation.sentences import causality_verdict
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats import wald
from vecmx.stats.likelihood_ratio import chi_square_pvalues, with_asymptotic_pvalues

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TESTS = {
    "short_run": "short run",
    "long_run": "long run",
    "strong": "strong",
    "overall": "overall",
}
_FIELDS = ("stat", "df", "pvalue")
_EXPLANATION = (
    "The overall test (Toda and Yamamoto's, with a spare lag) is the test of causality, and holds "
    "at any rank. The long-run test does not depend on the cause, so it and the strong test reject "
    "whenever the effect adjusts, even if the cause is in no relation. Granger causality is about "
    "prediction, not intervention."
)


@storable
@dataclass(frozen=True, repr=False, eq=False)
class GrangerCausality(Displayed):
    """Four Wald χ² tests of one pair, as `granger_causality_vecm` returns them.

    A test with nothing to restrict has df 0, and NaN for its statistic and p-value.

    Attributes
    ----------
    cause_var, effect_var : str
        The names of the cause and of the effect.
    overall_stat, overall_df, overall_pvalue : float, int, float
        The test that the cause does not help to predict the effect, which holds at any rank.
    short_run_stat, short_run_df, short_run_pvalue : float, int, float
        The test that the cause's lagged differences do not enter the effect's equation.
    long_run_stat, long_run_df, long_run_pvalue : float, int, float
        The test that the effect does not adjust, whatever the cause.
    strong_stat, strong_df, strong_pvalue : float, int, float
        The test of the short-run and the long-run null together.
    overall_asymptotic_pvalue, short_run_asymptotic_pvalue : float
        The p-values of the χ² distribution, whatever the inference.
    long_run_asymptotic_pvalue, strong_asymptotic_pvalue : float
        The same for the other two tests.
    """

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
    overall_stat: float = np.nan
    overall_df: int = 0
    overall_pvalue: float = np.nan
    _note: str = ""  # on the p-values
    _reps: int = 0

    @property
    def overall_asymptotic_pvalue(self) -> float:
        return float(chi_square_pvalues(self.overall_stat, self.overall_df))

    @property
    def short_run_asymptotic_pvalue(self) -> float:
        return float(chi_square_pvalues(self.short_run_stat, self.short_run_df))

    @property
    def long_run_asymptotic_pvalue(self) -> float:
        return float(chi_square_pvalues(self.long_run_stat, self.long_run_df))

    @property
    def strong_asymptotic_pvalue(self) -> float:
        return float(chi_square_pvalues(self.strong_stat, self.strong_df))

    def to_frame(self) -> pd.DataFrame:
        """One row for each test. Beside a bootstrap's p-value stands ``asymptotic_pvalue``."""
        frame = pd.DataFrame([self._test(test) for test in _TESTS], list(_TESTS), list(_FIELDS))
        return with_asymptotic_pvalues(frame, bool(self._reps))

    def summary(self) -> Summary:
        cause, effect = self.cause_var, self.effect_var
        nulls = {
            "short_run": f"lags of Δ{cause} do not enter Δ{effect}",
            "long_run": f"{effect} does not adjust",
            "strong": "both of those",
            "overall": f"{cause} does not help to predict {effect}",
        }
        rows = []
        for test, null in nulls.items():
            stat, df, pvalue = self._test(test)
            numbers = [formats.fixed(stat, 3), formats.whole(df), formats.starred_pvalue(pvalue)]
            rows.append([_TESTS[test], null, *numbers])
        return Summary(
            f"Granger causality from {cause} to {effect}",
            Table("", ["test", "null", "χ²", "df", "p-value   "], rows, labels=2),
            *_remarks([self]),
            f"{formats.STARS_LEGEND} {_EXPLANATION}",
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot the p-values on one axes, and return the Figure."""
        return GrangerTable((self,)).plot(ax)

    def _test(self, test: str) -> wald.Test:
        return wald.Test(*(getattr(self, f"{test}_{field}") for field in _FIELDS))


@storable
@dataclass(frozen=True, repr=False, eq=False)
class GrangerTable(Displayed):
    """The causality tests of every ordered pair of variables, as `granger_table` returns them.

    It has no attributes. ``to_frame()`` holds the four tests of `GrangerCausality` for each pair.
    """

    _pairs: tuple[GrangerCausality, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row for each cause and effect. A bootstrap's p-values are followed by the χ² ones."""
        pairs = [(pair.cause_var, pair.effect_var) for pair in self._pairs]
        names = [f"{test}_{field}" for test in _TESTS for field in _FIELDS]
        columns = {name: [getattr(pair, name) for pair in self._pairs] for name in names}
        frame = pd.DataFrame(columns, pd.MultiIndex.from_tuples(pairs, names=["cause", "effect"]))
        return with_asymptotic_pvalues(frame, bool(self._pairs[0]._reps), [f"{x}_" for x in _TESTS])

    def summary(self) -> Summary:
        shown = ["overall", "short_run", "long_run", "strong"]
        rows = []
        for pair in self._pairs:
            pvalues = [formats.starred_pvalue(pair._test(test).pvalue) for test in shown]
            stat = formats.fixed(pair.overall_stat)
            rows.append([pair.cause_var, pair.effect_var, stat, *pvalues])
        header = ["cause", "effect", f"overall χ²({self._pairs[0].overall_df})"]
        header.extend(f"{_TESTS[test]} p   " for test in shown)
        return Summary(
            "Granger causality",
            Table("", header, rows, labels=2),
            *_remarks(self._pairs),
            "The nulls: the cause does not help to predict the effect (overall); its lagged "
            "differences do not enter (short run); the effect's α is zero (long run); the last two "
            f"together (strong). {formats.STARS_LEGEND} {_EXPLANATION}",
        )

    def plot(self, ax: Canvas = None) -> Figure:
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


def granger_causality_vecm(
    fit: Fit,
    cause: Variable,
    effect: Variable,
    *,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> GrangerCausality:
    """Test whether one variable helps to predict another.

    The overall test is the test of causality. Its null is that the cause's first p lags are absent
    from the effect's equation, in a VAR in levels with p + 1 lags.

    Three more tests are made within the VECM. The short-run null is that the cause's lagged
    differences do not enter the effect's equation. The long-run null is that the effect's row of α
    is zero, whatever the cause. The strong null is both of those, so it fails whenever the effect
    adjusts, even to relations without the cause.

    Parameters
    ----------
    fit : VECMResults
        A fitted model with p lags in levels.
    cause : str or int
        The variable that may help to predict, by name or 0-based position.
    effect : str or int
        The variable to be predicted.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    GrangerCausality
        It has ``overall_stat``, ``overall_df`` and ``overall_pvalue``, and the same for
        ``short_run_``, ``long_run_`` and ``strong_``. With p = 1 or rank 0, a test with nothing to
        restrict has df 0, and NaN for its statistic and p-value.

    References
    ----------
    - Granger (1969). Investigating causal relations by econometric models and cross-spectral
      methods. Econometrica.
    - Toda and Yamamoto (1995). Statistical inference in vector autoregressions with possibly
      integrated processes. Journal of Econometrics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> test = vecmx.granger_causality_vecm(fit, "lry", "lrm")
    >>> test.long_run_pvalue < 0.05, test.overall_pvalue < 0.05
    (True, False)
    """
    fitted = as_tested(fit, inference, Draws.read(reps, rng, workers, progress))
    cause = position(cause, fitted.names, "cause")
    effect = position(effect, fitted.names, "effect")
    if cause == effect:
        raise ValueError(f"cause and effect must differ; both are {fitted.names[cause]!r}.")
    return _test_pairs(fitted, [(cause, effect)])[0]


def granger_table(
    fit: Fit,
    *,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> GrangerTable:
    """Test, for every ordered pair of variables, whether the first helps to predict the second.

    The tests are those of `granger_causality_vecm`, with the same p-values for the same seed.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    GrangerTable
        Its ``to_frame()`` has n(n - 1) rows, indexed by cause and effect.

    References
    ----------
    - Granger (1969). Investigating causal relations by econometric models and cross-spectral
      methods. Econometrica.
    - Toda and Yamamoto (1995). Statistical inference in vector autoregressions with possibly
      integrated processes. Journal of Econometrics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> vecmx.granger_table(fit).to_frame().shape
    (12, 16)
    """
    return table_of(as_tested(fit, inference, Draws.read(reps, rng, workers, progress)))


def table_of(fitted: Fitted) -> GrangerTable:
    """The tests, by the inference and the draws in the fit's record."""
    return GrangerTable(_test_pairs(fitted, permutations(range(fitted.n), 2)))


class _Tester:
    """Runs the tests of one fit, each only once, and keeps their bootstraps in `runs`."""

    def __init__(self, fitted: Fitted) -> None:
        self.fitted = fitted
        self.runs: list[Replicates] = []
        self._equations = fitted.equations()
        self._scheme = fitted.record.own_inference
        self._done: dict[tuple[int, ...], wald.Test] = {}

    def overall(self) -> dict[tuple[int, ...], wald.Test]:
        """Toda and Yamamoto's test by cause and effect; empty without room for a spare lag."""
        augmented = wald.lag_augmented(self.fitted)
        if augmented is None:
            return {}
        df = self.fitted.p
        stats = wald.lag_augmented_statistics(augmented.moments, df)
        if draws := self._fresh_draws():
            replicates = wald.lag_augmented_bootstrap(self.fitted, augmented, self._scheme, draws)
            self.runs.append(replicates)
            pvalues = replicates.pvalues(stats)
        else:
            pvalues = special.chdtrc(df, stats)
        return {
            pair: wald.Test(float(stats[pair]), df, float(pvalues[pair]))
            for pair in np.ndindex(stats.shape)
        }

    def within_vecm(self, effect: int, columns: list[int]) -> wald.Test:
        """The test that these columns of [α, Γ] are zero in the effect's equation."""
        key = (effect, *columns)
        if key in self._done:
            return self._done[key]
        test = wald.wald_test(self._equations, effect, columns)
        if test.df and (draws := self._fresh_draws()):
            pvalue, replicates = wald.wald_bootstrap(
                self.fitted, effect, columns, self._scheme, draws
            )
            self.runs.append(replicates)
            test = test._replace(pvalue=pvalue)
        self._done[key] = test
        return test

    def _fresh_draws(self) -> Draws | None:
        return None if self._scheme == "asymptotic" else self.fitted.record.fresh_draws()


def _test_pairs(fitted: Fitted, pairs: Iterable[tuple[int, ...]]) -> tuple[GrangerCausality, ...]:
    tester = _Tester(fitted)
    overall = tester.overall()
    alpha_columns = list(range(fitted.rank))
    results = []
    for cause, effect in pairs:
        lag_columns = [fitted.rank + lag * fitted.n + cause for lag in range(fitted.p - 1)]
        tests = {
            "short_run": tester.within_vecm(effect, lag_columns),
            "long_run": tester.within_vecm(effect, alpha_columns),
            "strong": tester.within_vecm(effect, alpha_columns + lag_columns),
            "overall": overall.get((cause, effect), wald.NO_TEST),
        }
        numbers = {
            f"{name}_{field}": getattr(test, field)
            for name, test in tests.items()
            for field in _FIELDS
        }
        results.append(GrangerCausality(fitted.names[cause], fitted.names[effect], **numbers))
    source = provenance_of(tester.runs, fitted, fitted.record.own_inference)
    return tuple(replace(result, _note=source.words, _reps=source.reps) for result in results)


def overall_verdict(fitted: Fitted) -> str:
    """The words of `granger_table`, without the cost of its other tests; empty if it has none."""
    tester = _Tester(fitted)
    names = fitted.names
    pvalues = {
        (names[x], names[y]): test.pvalue for (x, y), test in tester.overall().items() if x != y
    }
    source = provenance_of(tester.runs, fitted, fitted.record.own_inference)
    return causality_verdict(pvalues, source.reps) if pvalues else ""


def _remarks(pairs: Sequence[GrangerCausality]) -> list[str]:
    """The verdict, where the p-values come from, and why any test is absent."""
    why_absent = {
        "short_run": "With p = 1 there are no lagged differences, so the short run has nothing to "
        "test.",
        "long_run": "Where α is absent (rank 0) or restricted to zero, the long run has nothing to "
        "test.",
        "overall": "The overall test is not available: it needs room for one more lag.",
    }
    remarks: list[str] = []
    if pairs[0].overall_df:
        pvalues = {(pair.cause_var, pair.effect_var): pair.overall_pvalue for pair in pairs}
        remarks.append(causality_verdict(pvalues, pairs[0]._reps))
    remarks.append(pairs[0]._note)
    for test, reason in why_absent.items():
        if any(pair._test(test).df == 0 for pair in pairs):
            remarks.append(reason)
    return remarks
