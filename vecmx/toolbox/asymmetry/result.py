"""What `asymmetry` returns: its tables, its sentences and its plot."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import PickledWithoutCaches, storable
from vecmx.base.arguments import Array, Canvas, integer, probability, require_memory
from vecmx.dates.labels import time_unit
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import lagged_differences
from vecmx.presentation.plots import ACCENT, GUIDE, Panels, band, guide, line_style
from vecmx.presentation.sentences import borderline
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.toolbox.asymmetry.regimes import Linear, Regimes, Split, exceeds, paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SWITCHES = {
    "gap": "the gap",
    "momentum": "the gap's last change",
    "band": "the gap's size",
    "changes": "a change",
}
_LEVEL = 0.05
_MOVE = 2  # in standard deviations of the gap, so that it crosses any searched threshold
_FIRST_PERIODS = 4  # over which a sentence compares the paths


def regime_names(kind: str) -> tuple[str, str]:
    return ("inside", "outside") if kind == "band" else ("below", "above")


def term_names(fitted: Fitted, regimes: Regimes) -> list[str]:
    """Those of `Linear.regressors`, as a fit's own frame has them."""
    current = [f"D.{name}" for name in fitted.sample.weakly_exogenous_names]
    lags = lagged_differences(fitted.names, fitted.p)
    return [*fitted.relation_names, *lags, *current, *regimes.term_names]


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Asymmetry(Displayed, PickledWithoutCaches):
    """Adjustment in two regimes, and its test, as `asymmetry` returns them.

    Attributes
    ----------
    alpha : DataFrame, shape (n, 2)
        Each variable's adjustment to the gap, by regime: ``below`` and ``above``, or for a band
        ``inside`` and ``outside``. With ``kind="changes"`` the two are equal.
    kind : {"gap", "momentum", "band", "changes"}
        What differs between the regimes.
    threshold : float
        The value at or below which the first regime holds.
    stat, pvalue : float
        The test of the linear fit against the two regimes.
    asymptotic_pvalue : float
        The p-value from the χ² distribution. It is NaN after a search, where that does not hold.
    """

    kind: str
    threshold: float
    stat: float
    pvalue: float
    asymptotic_pvalue: float
    _fitted: Fitted
    _is_searched: bool
    _difference_pvalues: Array  # (m, q)
    _drawn_coefficients: Array  # (reps, ...): the estimates, less each replication's errors
    _drawn_beta: Array  # (reps, n)
    _source: str
    _reps: int

    @property
    def alpha(self) -> pd.DataFrame:
        lower = self._split.coefficients[:, 0]
        upper = lower if self.kind == "changes" else self._split.coefficients[:, -2]
        values = np.zeros((self._fitted.n, 2))
        values[self._fitted.sample.modelled] = np.column_stack([lower, upper])
        return pd.DataFrame(values, self._fitted.names, regime_names(self.kind))

    def to_frame(self) -> pd.DataFrame:
        """Every coefficient with its standard error, by equation, term and regime.

        A term that is not split has the regime "both". One that is has the ``difference_pvalue``
        of equal coefficients, in both of its rows.
        """
        terms, split = term_names(self._fitted, self._regimes), self._regimes.split.tolist()
        lower, upper = regime_names(self.kind)
        rows = {}
        for i, equation in enumerate(self._fitted.sample.modelled_names):
            for j, term in enumerate(terms):
                columns, pvalue = {"both": j}, np.nan
                if j in split:
                    columns = {lower: j, upper: len(terms) + split.index(j)}
                    pvalue = self._difference_pvalues[i, split.index(j)]
                for regime, column in columns.items():
                    rows[equation, term, regime] = [*(x[i, column] for x in self._split), pvalue]
        index = pd.MultiIndex.from_tuples(rows, names=["equation", "term", "regime"])
        return pd.DataFrame(rows.values(), index, ["coef", "stderr", "difference_pvalue"])

    def responses(self, horizon: int = 20, conf_level: float = 0.95) -> pd.DataFrame:
        """The paths after a rise and after a fall, and their difference, with bands.

        In a partial system each driver moves for good. Otherwise the gap, ``ec1``, is opened by its
        typical mix of shocks. The move starts from equilibrium, and opens a gap of two standard
        deviations. Each path is per unit of the move, so the two are equal in a linear model.

        Parameters
        ----------
        horizon : int
            The last horizon. Horizon 0 is the period of the move.
        conf_level : float
            The coverage of the bands, which allow for the errors in β and in the coefficients.

        Returns
        -------
        DataFrame
            One row for each horizon, response and shock. The columns are ``rise``, ``fall`` and
            ``difference``, each with its ``_lower`` and ``_upper`` limit.
        """
        horizon, conf_level = integer(horizon, "horizon"), probability(conf_level, "conf_level")
        size = (horizon + 1) * (self._fitted.n + 1) * len(self._moves) * len(self._drawn_beta)
        require_memory(6 * size, "These paths", "Lower the horizon, or reps.")
        with np.errstate(all="ignore"):  # An explosive draw only widens the band.
            drawn = self._paths(self._drawn_coefficients, self._drawn_beta, horizon)
            limits = Replicates(np.moveaxis(drawn, 1, -1).copy()).band(conf_level)
        estimates = self._estimated_paths(horizon)
        columns: dict[str, Array] = {}
        for i, name in enumerate(("rise", "fall", "difference")):
            lower, upper = limits[:, i]
            columns |= {name: estimates[i], f"{name}_lower": lower, f"{name}_upper": upper}
        levels = [range(horizon + 1), self._responding, list(self._moves)]
        index = pd.MultiIndex.from_product(levels, names=["horizon", "response", "shock"])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)

    def summary(self) -> Summary:
        header = ["equation", "term", *regime_names(self.kind), "p-value of no difference"]
        if self.kind == "changes" and not self.threshold:
            header[2:4] = ["falls", "rises"]
        rows = []
        split = self.to_frame().drop("both", level="regime")
        for (equation, term), pair in split.groupby(level=["equation", "term"], sort=False):
            cells = map(formats.number, pair.coef, pair.stderr)
            pvalue = formats.starred_pvalue(pair.difference_pvalue.iloc[0])
            rows.append([f"Δ{equation}", term, *cells, pvalue])
            rows.append(["", "", *map(formats.standard_error, pair.stderr), ""])
        errors = " They allow for changing volatility (HC3)." if self._regimes.is_robust else ""
        search = " Each repeats the search." if self._is_searched else ""
        return Summary(
            "Asymmetric adjustment",
            self._regimes_in_words(),
            f"{self._verdict()} {self._direction()}",
            Table("", header, rows, labels=2),
            f"Standard errors are in parentheses.{errors} {formats.STARS_LEGEND} "
            f"{self._source}{search}".strip(),
        )

    def plot(self, ax: Canvas = None, horizon: int = 20) -> Figure:
        """Plot each modelled variable in a row of axes and, in a full system, the gap itself.

        The first has its adjustment against the gap. Then, for each shock of `responses`, come the
        paths after a rise and a fall, and their difference with a 95% band.
        """
        found, shocks = self.responses(horizon), list(self._moves)
        weights = dict(zip(self._responding, np.eye(len(self._linear.changes)), strict=False))
        if not self._regimes.drivers:
            weights = {shocks[0]: self._beta} | weights
        size = (3.2, 2.4)
        panels = Panels(ax, len(weights), 1 + 2 * len(shocks), "Asymmetric adjustment", size)
        for name, (first, *others) in zip(weights, panels.axes, strict=True):
            subject = "the gap" if weights[name] is self._beta else name
            self._draw_adjustment(first, weights[name])
            panels.title(first, f"The change in {subject}, net of the other terms")
            for shock, both, apart in zip(shocks, others[::2], others[1::2], strict=True):
                own = found.xs((name, shock), level=["response", "shock"])
                lines = both.plot(own.rise, **line_style(0)) + both.plot(own.fall, **line_style(1))
                move = self._shock_in_words(shock)
                panels.title(both, f"The path of {subject}, per unit of a move in {move}")
                apart.plot(own.difference, color=panels.ink, linewidth=1.4)
                band(apart, own.index, own.difference_lower, own.difference_upper)
                # Explosive draws would flatten the estimate, so their band runs off the panel.
                if reach := 2 * own[["rise", "fall"]].abs().max(axis=None):
                    apart.set_ylim(np.clip(apart.get_ylim(), -reach, reach))
                remark = "which a band rules out" if self.kind == "band" else "with a 95% band"
                panels.title(apart, f"Their difference, {remark}")
                guide(both)
                guide(apart)
        panels.axes[-1, 0].set_xlabel("the gap a period before", fontsize=9)
        panels.count_axis("horizon", slice(1, None))
        panels.legend(lines, ["after a rise", "after a fall"])
        return panels.figure

    @cached_property
    def _regimes(self) -> Regimes:
        return Regimes.of(self._fitted, self.kind)

    @cached_property
    def _linear(self) -> Linear:
        return self._regimes.linear(self._fitted.sample.y, self._fitted.estimates.beta)

    @cached_property
    def _split(self) -> Split:
        return self._regimes.least_squares(self._linear, np.asarray(self.threshold))

    @cached_property
    def _beta(self) -> Array:
        return self._fitted.estimates.beta[: self._fitted.n, 0]

    @property
    def _responding(self) -> list[str]:
        return [*self._fitted.sample.modelled_names, *self._fitted.relation_names]

    @cached_property
    def _moves(self) -> dict[str, tuple[Array, float]]:
        """By shock, the changes (n,) in a move of one unit, and the size of the move."""
        fitted, gap = self._fitted, _MOVE * float(self._linear.regressors[0].std())
        if not fitted.sample.weakly_exogenous:
            with_gap = fitted.estimates.sigma @ self._beta
            return {fitted.relation_names[0]: (with_gap / (self._beta @ with_gap), gap)}
        return {
            fitted.names[i]: (np.eye(fitted.n)[i], gap / abs(self._beta[i]) if self._beta[i] else 1)
            for i in fitted.sample.weakly_exogenous
        }

    def _paths(self, coefficients: Array, beta: Array, horizon: int) -> Array:
        """Rise, fall and difference, shape (3, ..., horizon + 1, responses, shocks)."""
        shown = [*self._fitted.sample.modelled, self._fitted.n]

        def per_unit(unit: Array, size: float) -> Array:
            found = paths(self._regimes, self.threshold, coefficients, beta, size * unit, horizon)
            return found[..., shown] / size

        rise, fall = (
            np.stack([per_unit(unit, sign * size) for unit, size in self._moves.values()], axis=-1)
            for sign in (1, -1)
        )
        return np.stack([rise, fall, rise - fall])

    def _estimated_paths(self, horizon: int) -> Array:
        return self._paths(self._split.coefficients, self._beta, horizon)

    def _shock_in_words(self, shock: str) -> str:
        return shock if self._regimes.drivers else "the gap"

    def _draw_adjustment(self, axes: Axes, weights: Array) -> None:
        """A sum of the changes less what the other terms explain, and each regime's line."""
        linear, coefficients = self._linear, weights @ self._split.coefficients
        gap, is_upper = linear.regressors[0], exceeds(linear.switches, self.threshold)
        added = linear.regressors[self._regimes.split] * is_upper
        explained = coefficients[: len(linear.regressors)] @ linear.regressors
        resid = weights @ linear.changes - explained - coefficients[-len(added) :] @ added
        lower, upper = weights @ self.alpha.to_numpy()[self._fitted.sample.modelled]
        adjustment = np.where(is_upper[0], upper, lower) * gap
        axes.scatter(gap, adjustment + resid, s=6, color=GUIDE, alpha=0.5, linewidths=0)
        guide(axes)
        order = gap.argsort()
        if self.kind == "changes":
            axes.plot(gap[order], adjustment[order], color=ACCENT, linewidth=1.8)
            return
        for i, name in enumerate(regime_names(self.kind)):
            line = gap[order] * (lower, upper)[i]
            if self.kind != "momentum":  # Each regime has its own stretch of the gaps.
                line = np.where(is_upper[0, order] == i, line, np.nan)
            style = line_style(2 + i)
            style.update(linestyle=("--", "-")[i], label=name)
            axes.plot(gap[order], line, **style)
        axes.legend(frameon=False, fontsize=8)

    def _regimes_in_words(self) -> str:
        relation = formats.combination(self._beta, self._fitted.names)
        text = f"The gap is {relation}, less its long-run level."
        is_upper = exceeds(self._linear.switches, self.threshold)
        upper_share, lower_share = _share(is_upper), _share(~is_upper)
        threshold = formats.number(self.threshold) if self.threshold else "0"
        if self.kind == "changes" and not self.threshold:
            falls = _share(exceeds(-self._linear.switches, 0))
            return (
                f"{text} Rises and falls have coefficients of their own. The series rise in "
                f"{upper_share} of the rows, and fall in {falls}."
            )
        if self.kind == "changes":
            return (
                f"{text} The changes above {threshold}, in {upper_share} of the rows, have other "
                f"coefficients than the rest, in {lower_share}."
            )
        lower, upper = regime_names(self.kind)
        source = ", which a search chose" if self._is_searched else ""
        return (
            f"{text} The regime depends on {SWITCHES[self.kind]}, and the threshold is "
            f"{threshold}{source}. Of the {self._regimes.design.nobs:,} rows, {lower_share} are "
            f"{lower} it and {upper_share} {upper}."
        )

    def _verdict(self) -> str:
        finding = "the regimes differ"
        if self.pvalue >= _LEVEL:
            finding = "there is no clear difference between the regimes"
        test = f"statistic {self.stat:.2f}, {formats.p_equals(self.pvalue)}"
        return f"At 5%, {finding} ({test}).{borderline({'': self.pvalue}, self._reps)}"

    def _direction(self) -> str:
        """Which way is faster."""
        if self.kind == "changes":
            text = " ".join(self._after_move(i) for i in range(len(self._moves)))
        else:
            speeds, names = -self._beta @ self.alpha.to_numpy(), regime_names(self.kind)
            fast, slow = np.abs(1 - speeds).argsort()  # by what is left of a gap
            unit = time_unit(self._fitted.sample.index)
            text = (
                f"The adjustment is faster {names[fast]} the threshold: there α "
                f"{_closing(speeds[fast])} in one {unit}, and {names[slow]} the threshold it "
                f"{_closing(speeds[slow])}."
            )
        return text if self.pvalue < _LEVEL else f"What follows may be chance. {text}"

    def _after_move(self, shock: int) -> str:
        rise, fall, _ = self._estimated_paths(_FIRST_PERIODS - 1)[..., shock]
        name = self._shock_in_words(list(self._moves)[shock])
        unit, _ = list(self._moves.values())[shock]
        is_rise_faster = (self._beta @ unit) * (rise - fall)[:, -1].sum() < 0  # Less gap is left.
        fast, slow = ("rise", "fall") if is_rise_faster else ("fall", "rise")
        periods = formats.counted(_FIRST_PERIODS, time_unit(self._fitted.sample.index))
        verb = "passes through" if self._regimes.drivers else "is undone"
        text = f"Over the first {periods}, a {fast} in {name} {verb} faster than a {slow}."
        if self._regimes.drivers and len(self._responding) == 2:
            pvalue = self._difference_pvalues[0, shock - len(self._moves)]
            alone = f"{formats.p_equals(pvalue)} for that difference alone"
            text += (
                f" At once, {self._responding[0]} moves by {rise[0, 0]:.2g} of a rise and by "
                f"{fall[0, 0]:.2g} of a fall ({alone})."
            )
        return text


def _share(is_in: Array) -> str:
    """A regime's share of the rows, or the range of its shares for several terms."""
    shares = is_in.mean(axis=-1)
    return " to ".join(dict.fromkeys(f"{share:.0%}" for share in (shares.min(), shares.max())))


def _closing(speed: float) -> str:
    if speed > 1:
        return f"overshoots by {speed - 1:.0%} of the gap"
    return f"closes {speed:.0%} of the gap" if speed >= 0 else f"widens the gap by {-speed:.0%}"
