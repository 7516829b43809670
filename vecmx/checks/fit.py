"""Doubts about a fit: how it returns to equilibrium, its rank and its digits."""

from typing import Any

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import Note, routine, warn
from vecmx.dates.labels import periods_per_year, time_unit
from vecmx.numerics.dynamics import free_roots, spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.stats.unit_roots import likeliest_orders, names_by_order

_PERSISTENT = 0.9  # the modulus of a root
_NEAR = 0.04  # radians


def seasonal_cycles(roots: Array, seasons: int | None) -> Array:
    """For each root, the length of the seasonal cycle at whose frequency it lies, or else 0.

    Without `seasons`, the cycles of quarterly data are tried.
    """
    if seasons == 1:
        return np.zeros(len(roots))
    seasons = seasons or 4
    angles = np.abs(np.angle(roots))
    harmonics = np.round(angles * seasons / (2 * np.pi))
    is_seasonal = (harmonics > 0) & (np.abs(angles - 2 * np.pi * harmonics / seasons) < _NEAR)
    return np.where(is_seasonal, seasons / np.maximum(harmonics, 1), 0)


def seasonal_root_note(fitted: Fitted) -> Note | None:
    sample = fitted.sample
    has_dummies = sample.terms.seasons > 1
    seasons = sample.terms.seasons if has_dummies else periods_per_year(sample.index)
    roots = free_roots(fitted.estimates)
    cycles = seasonal_cycles(roots, seasons)
    found = np.flatnonzero((cycles > 0) & (np.abs(roots) > _PERSISTENT))
    if not found.size:
        return None
    cycle = f"{cycles[found[0]]:.3g} {time_unit(sample.index)}s"
    text = (
        f"The fit has a seasonal root: a cycle of {cycle} "
        f"that hardly dies out (modulus {abs(roots[found[0]]):.2f})."
    )
    if has_dummies:
        advice = "The pattern changes over time, which dummies cannot follow; use adjusted data."
        return Note("seasonal_root", f"{text} {advice}")
    if seasons is None:
        advice = f"If the data have seasons, give their number as {typed(seasons=...)}."
        return Note("seasons", f"{text} {advice}")
    advice = (
        f"The lags are standing in for seasonal dummies; add those with {typed(seasons=seasons)}."
    )
    return Note("seasons", f"{text} {advice}", {"seasons": seasons})


def overshoot_note(fitted: Fitted) -> Note | None:
    """Go by what is left of a typical gap after one period, when the lags have acted too."""
    if fitted.rank in (0, fitted.n):
        return None
    estimates = fitted.estimates.rebased()
    beta = estimates.beta[: fitted.n]
    with_gaps = estimates.sigma @ beta
    unit_gaps = with_gaps @ np.linalg.inv(beta.T @ with_gaps)  # the shocks that typically open them
    lowest = np.linalg.eigvals(beta.T @ estimates.var_coefs[0] @ unit_gaps).real.min()
    if not lowest < -0.005:
        return None
    text = (
        f"The adjustment overshoots: within one {time_unit(fitted.sample.index)} it corrects "
        f"{1 - lowest:.0%} of a typical gap from equilibrium, so the gap changes sign."
    )
    if lowest > -2 / np.sqrt(fitted.nobs):  # Two standard errors, in the simplest model.
        return Note("overshoot", f"{text} So small an excess may be chance.")
    return Note("overshoot", f"{text} Look for noise or seasons in a series.")


def explosive_note(fitted: Fitted) -> Note | None:
    radius = spectral_radius(fitted.estimates)
    if radius < 1:
        return None
    text = (
        f"The fit is explosive, with a root of modulus {radius:.3f}, so its tests, responses and "
        "forecasts are not to be trusted."
    )
    # A root that hardly shows within the sample is most likely a unit root, estimated as such.
    note = routine if (radius - 1) * fitted.nobs < 2 else Note
    if fitted.estimator.restrictions:
        return note("explosive", f"{text} Compare it with the fit without restrictions.")
    if fitted.estimator.rests_on_rank_test:
        for rank in reversed(range(fitted.rank)):
            if spectral_radius(Fitted.at_rank(rank, fitted.regression).estimates) < 1:
                advice = f"With {typed(rank=rank)}, the fit is stable."
                return note("explosive", f"{text} {advice}", rank_remedy(fitted, rank))
    return note("explosive", f"{text} Look for a series that accelerates, and use its changes.")


def rank_remedy(fitted: Fitted, rank: int) -> dict[str, Any]:
    """The arguments for another rank, which a normalization that names variables would not suit."""
    is_default = list(fitted.normalized_on) == fitted.sample.modelled[: fitted.rank]
    if is_default or fitted.record.was_chosen("normalize"):
        return {"rank": rank}
    return {"rank": rank, "normalize": None}


def contradiction_note(fitted: Fitted, evidence: pd.DataFrame) -> Note | None:
    stationary = names_by_order(evidence).get("I(0)", [])
    if given := [name for name in stationary if name in fitted.sample.weakly_exogenous_names]:
        return _stationary_drivers(fitted, given)
    kinds = likeliest_orders(evidence)
    integrated = list(kinds.index[kinds.isin(["I(1)", "I(2)"])])
    highest = min(fitted.n - 1 if integrated else fitted.n, fitted.highest_rank)
    possible = range(len(stationary), highest + 1)
    if fitted.rank in possible:
        return None
    if fitted.rank == fitted.n:
        subject = formats.agreeing(integrated, "looks", "look")
        clash = f"{subject} integrated, but at full rank every series is stationary"
    else:
        subject = formats.agreeing(stationary, "looks", "look")
        clash = (
            f"{subject} stationary, which needs a rank of at least {len(stationary)}, not "
            f"{fitted.rank}"
        )
    opening = f"The unit-root tests and the rank contradict each other: {clash}."
    if not fitted.estimator.rests_on_rank_test:
        return Note("contradiction", f"{opening} Johansen's method can fit a higher rank.")
    rank = min(possible, key=lambda rank: abs(rank - fitted.rank))
    advice = f"If you trust the unit-root tests, give the rank, such as {typed(rank=rank)}."
    return Note("contradiction", f"{opening} {advice}", rank_remedy(fitted, rank))


def _stationary_drivers(fitted: Fitted, stationary: list[str]) -> Note:
    kept = [name for name in fitted.sample.weakly_exogenous_names if name not in stationary]
    remedy = {"weakly_exogenous": kept or None}
    return Note(
        "contradiction",
        f"{formats.agreeing(stationary, 'looks', 'look')} stationary, but a weakly exogenous "
        "variable has a stochastic trend of its own, which the partial system's rank test "
        "assumes. A stationary driver belongs in exog, or else among the modelled variables, with "
        f"{typed(**remedy)}.",
        remedy,
    )


_LOST_DIGITS = 1e-5  # a gap in the fitted values, in residual standard deviations


def warn_if_inexact(fitted: Fitted) -> None:
    exact = Fitted.at_rank(fitted.rank, fitted.regression)
    gap = (np.abs(fitted.resid - exact.resid) / exact.resid.std(axis=0)).max()
    if not gap < _LOST_DIGITS:
        warn(
            "precision",
            "This statsmodels fit is not the maximum-likelihood estimate: its fitted values are "
            f"off by up to {gap:.1g} standard deviations. statsmodels loses digits when levels "
            "are far from zero; refit with vecmx.VECM.",
        )
