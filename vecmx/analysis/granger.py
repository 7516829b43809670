"""Granger causality within a VECM, by Wald tests."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from vecmx.analysis import wald
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.plots import Panels, literal
from vecmx.display.tables import Displayed, Finding, Summary, Table
from vecmx.inputs.arguments import Variable, position
from vecmx.inputs.types import Canvas, Inference, Seed
from vecmx.resampling.bootstrap import Replicates
from vecmx.resampling.chunks import Draws, Workers
from vecmx.restrictions.pvalues import provenance_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TESTS = {
    "short_run": "short run",
    "long_run": "long run",
    "strong": "strong",
    "overall": "overall",
}
_FIELDS = ("stat", "df", "pvalue")
_MOST_NAMED = 12  # causal pairs in a sentence
_EXPLANATION = (
    "The overall test (Toda and Yamamoto's, with a spare lag) is the test of causality, and holds "
    "at any rank. The long-run test does not depend on the cause, so it and the strong test reject "
    "whenever the effect adjusts, even if the cause is in no relation. Granger causality is about "
    "prediction, not intervention."
)


@dataclass(frozen=True, repr=False, eq=False)
class GrangerCausality(Displayed):
    """Four Wald χ² tests. With nothing to test, df is 0 and the rest is NaN."""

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

    def to_frame(self) -> pd.DataFrame:
        """One row for each test within the VECM; the overall test is in `overall_*`."""
        tests = list(_TESTS)[:3]
        return pd.DataFrame([self._test(test) for test in tests], tests, list(_FIELDS))

    def summary(self) -> Summary:
        cause, effect = self.cause_var, self.effect_var
        nulls = (
            f"lags of Δ{cause} do not enter Δ{effect}",
            f"{effect} does not adjust",
            "both of those",
            f"{cause} does not help to predict {effect}",
        )
        rows = [
            [name, null, formats.fixed(stat, 3), str(df), formats.starred_pvalue(pvalue)]
            for name, null, (stat, df, pvalue) in zip(
                _TESTS.values(), nulls, map(self._test, _TESTS), strict=True
            )
        ]
        return Summary(
            f"Granger causality from {cause} to {effect}",
            Table("", ["test", "null", "χ²", "df", "p-value   "], rows, labels=2),
            *_remarks([self]),
            f"{formats.STARS_LEGEND} {_EXPLANATION}",
        )

    def plot(self, ax: Canvas = None) -> "Figure":
        """Plot the p-values on one axes, and return the Figure."""
        return GrangerTable((self,)).plot(ax)

    def _test(self, test: str) -> wald.Test:
        stat, df, pvalue = (getattr(self, f"{test}_{field}") for field in _FIELDS)
        return stat, df, pvalue


@dataclass(frozen=True, repr=False, eq=False)
class GrangerTable(Displayed):
    """The four tests for every ordered pair."""

    _pairs: tuple[GrangerCausality, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row for each cause and effect."""
        pairs = [(pair.cause_var, pair.effect_var) for pair in self._pairs]
        names = [f"{test}_{field}" for test in _TESTS for field in _FIELDS]
        columns = {name: [getattr(pair, name) for pair in self._pairs] for name in names}
        return pd.DataFrame(columns, pd.MultiIndex.from_tuples(pairs, names=["cause", "effect"]))

    def summary(self) -> Summary:
        shown = ["overall", *list(_TESTS)[:3]]
        rows = [
            [pair.cause_var, pair.effect_var, formats.fixed(pair.overall_stat)]
            + [formats.starred_pvalue(pair._test(test)[2]) for test in shown]
            for pair in self._pairs
        ]
        header = ["cause", "effect", f"overall χ²({self._pairs[0].overall_df})"]
        return Summary(
            "Granger causality",
            Table("", [*header, *(f"{_TESTS[test]} p   " for test in shown)], rows, labels=2),
            *_remarks(self._pairs),
            "The nulls: the cause does not help to predict the effect (overall); its lagged "
            "differences do not enter (short run); the effect's α is zero (long run); the last two "
            f"together (strong). {formats.STARS_LEGEND} {_EXPLANATION}",
        )

    def plot(self, ax: Canvas = None) -> "Figure":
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
    inference: Inference = "asymptotic",
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> GrangerCausality:
    """Test whether one variable helps to predict another.

    Overall: the cause's first p lags are absent from the effect's equation in a VAR in levels
    with p + 1 lags. This is the test of causality. The other three are within the VECM. Short
    run: Γ_i[effect, cause] = 0 for all i. Long run: α[effect, :] = 0, whatever the cause. Strong:
    both of those, which fails whenever the effect adjusts, even to relations without the cause.

    Parameters
    ----------
    fit : VECMResults
    cause, effect : str or int
    inference : {"asymptotic", "bootstrap", "wild_bootstrap"}
        Use the bootstrap in short samples, and the wild one when volatility changes.
    reps, rng, workers, progress
        As in `irf`.

    Returns
    -------
    GrangerCausality
        ``overall_stat``, ``overall_df`` and ``overall_pvalue``, and the same for ``short_run_``,
        ``long_run_`` and ``strong_``. With p = 1 or rank 0, a test with nothing to restrict has
        df 0, and NaN for its statistic and p-value.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> test = vecmx.granger_causality_vecm(fit, "lry", "lrm")
    >>> test.long_run_pvalue < 0.01, test.overall_pvalue < 0.05
    (True, False)
    """
    fitted, draws = as_fitted(fit), Draws.for_inference(inference, reps, rng, workers, progress)
    pair = position(cause, fitted.names, "cause"), position(effect, fitted.names, "effect")
    if pair[0] == pair[1]:
        raise ValueError(f"cause and effect must differ; both are {fitted.names[pair[0]]!r}.")
    return _test_pairs(fitted, [pair], inference, draws)[0]


def granger_table(
    fit: Fit,
    *,
    inference: Inference = "asymptotic",
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> GrangerTable:
    """Run `granger_causality_vecm` for every ordered pair of variables.

    Parameters
    ----------
    fit : VECMResults
    inference, reps, rng, workers, progress
        As in `granger_causality_vecm`, which gives the same p-values for the same seed.

    Returns
    -------
    GrangerTable
        ``to_frame()`` has n(n - 1) rows, indexed by cause and effect.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.granger_table(fit).to_frame().shape
    (12, 12)
    """
    fitted, draws = as_fitted(fit), Draws.for_inference(inference, reps, rng, workers, progress)
    return GrangerTable(_test_pairs(fitted, permutations(range(fitted.n), 2), inference, draws))


def _test_pairs(
    fitted: Fitted, pairs: Iterable[tuple[int, ...]], scheme: str, draws: Draws | None
) -> tuple[GrangerCausality, ...]:
    covariance, p = fitted.covariance(), fitted.p
    runs: list[Replicates] = []
    seed = draws.rng.integers(2**63) if draws else None

    def afresh(draws: Draws) -> Draws:
        """One seed for all tests, so that a p-value does not depend on what else is tested."""
        return replace(draws, rng=np.random.default_rng(seed))

    @cache
    def within(effect: int, *columns: int) -> wald.Test:
        stat, df, pvalue = wald.wald_test(fitted, covariance, effect, list(columns))
        if draws and df:
            test = (fitted, covariance, effect, list(columns))
            pvalue, replicates = wald.wald_bootstrap(*test, scheme, afresh(draws))
            runs.append(replicates)
        return stat, df, pvalue

    if augmented := wald.lag_augmented(fitted):
        stats = wald.lag_augmented_statistics(augmented.moments, p)
        pvalues = special.chdtrc(p, stats)
        if draws:
            runs.append(wald.lag_augmented_bootstrap(fitted, augmented, scheme, afresh(draws)))
            pvalues = runs[0].pvalues(stats)
    rows: list[list[Any]] = []
    for cause, effect in pairs:
        short = [fitted.rank + lag * fitted.n + cause for lag in range(p - 1)]
        long, at = range(fitted.rank), (cause, effect)
        overall = (float(stats[at]), p, float(pvalues[at])) if augmented else wald.NO_TEST
        tests = within(effect, *short) + within(effect, *long) + within(effect, *long, *short)
        rows += [[fitted.names[cause], fitted.names[effect], *tests, *overall]]

    note = provenance_of(runs, fitted, scheme).words
    return tuple(replace(GrangerCausality(*row), _note=note) for row in rows)


def _remarks(pairs: Sequence[GrangerCausality]) -> list[str]:
    """The verdict, where the p-values come from, and why any test is absent."""
    absent = {
        "short_run": "With p = 1 there are no lagged differences, so the short run has nothing to "
        "test.",
        "long_run": "Where α is absent (rank 0) or restricted to zero, the long run has nothing to "
        "test.",
        "overall": "The overall test is not available: it needs room for one more lag.",
    }
    reasons = [why for test, why in absent.items() if any(p._test(test)[1] == 0 for p in pairs)]
    return [Finding(_verdict(pairs) * bool(pairs[0].overall_df)), pairs[0]._note, *reasons]


def _verdict(pairs: Sequence[GrangerCausality]) -> str:
    found = [pair for pair in pairs if pair.overall_pvalue < 0.05]
    effects = {
        cause: [pair.effect_var for pair in found if pair.cause_var == cause]
        for cause in (pair.cause_var for pair in found)
    }
    verdict = "; ".join(f"{k} helps to predict {formats.joined(v)}" for k, v in effects.items())
    if len(found) > _MOST_NAMED:
        verdict = f"the cause helps to predict the effect in {len(found)} of {len(pairs)} pairs"
    elif not found:
        cause, effect = pairs[0].cause_var, pairs[0].effect_var
        subject = ("any variable", "another") if len(pairs) > 1 else (cause, effect)
        verdict = "there is no evidence that {} helps to predict {}".format(*subject)
    return f"At 5%, by the overall test, {verdict}."
