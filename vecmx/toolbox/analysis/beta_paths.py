"""β on one window of rows after another, drawn with its bands."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, collecting
from vecmx.numerics.fitted import Fitted
from vecmx.presentation.plots import band, line_style
from vecmx.stats.wald import beta_ratios

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_COVERAGE = 0.95
_MOST_WINDOWS = 100  # whose standard errors are computed
_BOOTSTRAPPED_WINDOWS = 4
_MOST_REPS = 199


def beta_margins(fitted: Fitted, starts: Array, stops: Array) -> Array:
    """Half the width of a 95% interval for β in each window, shape (windows, r, n).

    A short window's t ratios have far wider tails than the normal. So a few windows get the
    bootstrap behind β's stars, and the others' critical values are interpolated.
    """
    windows, record = np.arange(len(stops)), fitted.record
    if not fitted.rank or fitted.parameter_space.beta is None:
        return np.full((len(stops), fitted.rank, fitted.n), np.nan)
    inference = record.inference_for(None)
    refits = {}
    for i in _spread(windows, _MOST_WINDOWS):
        with collecting(), suppress(NotApplicable, np.linalg.LinAlgError):
            refits[i] = fitted.refitted(fitted.sample.window(int(starts[i]), int(stops[i])))

    scales, critical = {}, {}
    for i, refitted in refits.items():
        with suppress(np.linalg.LinAlgError):
            scales[i] = refitted.beta_scale(inference == "wild_bootstrap")[: fitted.n].T
    if inference == "asymptotic" and not fitted.estimator.why_no_beta_tests:
        return special.ndtri((1 + _COVERAGE) / 2) * _interpolated(scales, windows, fitted)

    draws = record.fresh_draws()
    draws = replace(draws, reps=min(draws.reps, _MOST_REPS))
    scheme = "bootstrap" if inference == "asymptotic" else inference
    for i in _spread(np.array(list(scales), dtype=int), _BOOTSTRAPPED_WINDOWS):
        with suppress(NotApplicable, np.linalg.LinAlgError):
            ratios = beta_ratios(refits[i].with_inference(scheme, draws))
            critical[i] = ratios.quantiles([_COVERAGE])[0, : fitted.n].T
    return _interpolated(critical, windows, fitted) * _interpolated(scales, windows, fitted)


def draw_beta(
    axes: Axes, dates: Array, beta: pd.DataFrame, margins: Array | None, styles: dict[str, int]
) -> dict[str, Artist]:
    """One relation's entries that move, or all if none does. A variable keeps its style."""
    moves = (beta.std() > 1e-9 * beta.abs().max()).to_numpy()
    shown = np.flatnonzero(moves | ~moves.any())
    paths = beta.to_numpy()[:, shown]
    widths = np.zeros_like(paths) if margins is None else margins[:, shown]
    lines: dict[str, Artist] = {}
    for name, path, width in zip(beta.columns[shown], paths.T, widths.T, strict=True):
        style = line_style(styles.setdefault(name, len(styles)))
        (lines[name],) = axes.plot(dates, path, **style)
        if (width > 0).any():
            band(axes, dates, path - width, path + width).set(color=style["color"])
    # Where a window has no relation its β is wild, and would flatten all the others.
    if moves.any():
        typical = np.nanquantile(paths, [0.1, 0.9], axis=0)
        usual_width = np.median(np.nan_to_num(widths), axis=0)
        low, high = (typical[0] - usual_width).min(), (typical[1] + usual_width).max()
        if margin := 0.4 * (high - low):
            bottom, top = axes.get_ylim()
            axes.set_ylim(max(bottom, low - margin), min(top, high + margin))
    return lines


def band_in_words(margins: Array | None) -> str:
    """The end of a panel's title."""
    return ", with 95% bands" if margins is not None and (margins > 0).any() else ""


def _spread(windows: Array, most: int) -> list[int]:
    """So many of them, evenly from the first to the last."""
    places = np.linspace(0, len(windows) - 1, min(most, len(windows))).round().astype(int)
    return windows[places].tolist()


def _interpolated(known: dict[int, Array], windows: Array, fitted: Fitted) -> Array:
    shape = (len(windows), fitted.rank, fitted.n)
    if not known:
        return np.full(shape, np.nan)
    columns = np.reshape(list(known.values()), (len(known), -1)).T
    return np.column_stack([np.interp(windows, list(known), x) for x in columns]).reshape(shape)
