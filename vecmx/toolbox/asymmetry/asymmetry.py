"""`asymmetry`."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Literal, TypeAlias, get_args

import numpy as np

from vecmx.base.arguments import Array, Inference, Seed, asks_for_auto, choice
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import provenance_of
from vecmx.dropin.conversion import Fit, as_tested
from vecmx.numerics.bootstrap import Replicates, Shocks, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.stats.likelihood_ratio import chi_square_pvalues
from vecmx.toolbox.asymmetry.regimes import Linear, Regimes, Replicate, Split, exceeds
from vecmx.toolbox.asymmetry.result import SWITCHES, Asymmetry, regime_names, term_names

Kind: TypeAlias = Literal["gap", "momentum", "band", "changes"]

_SEARCHED_SHARES = np.linspace(0.15, 0.85, 15)
_FEWEST_ROWS = 10  # of a regime


def asymmetry(
    fit: Fit,
    kind: Kind = "gap",
    *,
    threshold: float | Literal["auto"] | None = None,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Asymmetry:
    """Test whether the series adjust otherwise on one side of a threshold than on the other.

    The gap z is the fit's equilibrium error less its mean, and less any trend that stands outside
    the relation. Given the fit's β, each equation is estimated again by least squares, with a
    constant and with two regimes. In a partial system those are the conditional equations.

    The statistic is the score test of the linear fit. Its bootstrap rebuilds that fit, estimates β
    again and repeats any search, so the p-value allows for both.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank 1, whose α has no restrictions of its own.
    kind : {"gap", "momentum", "band", "changes"}
        What differs between the regimes. With "gap", α depends on whether z is above the threshold.
        With "momentum", it depends on whether the last change in z is, and with "band" on whether
        |z| is. With "changes", rises and falls have their own coefficients in Γ and, in a partial
        system, on impact.
    threshold : float or "auto", optional
        In the units of z, or of the changes. "auto" takes the one with the largest statistic among
        15 quantiles from 15 to 85%. The default is 0, and "auto" for a band.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's. With the wild bootstrap, the
        statistic and the standard errors allow for changing volatility. A search has no asymptotic
        p-value, so there the plain bootstrap stands in.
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
    Asymmetry
        It has the ``stat`` and ``pvalue``, the ``threshold``, and ``alpha`` of shape (n, 2).
        ``to_frame()`` has every coefficient, and ``responses()`` the paths after a rise and a fall.

    References
    ----------
    - Balke and Fomby (1997). Threshold cointegration. International Economic Review.
    - Borenstein, Cameron and Gilbert (1997). Do gasoline prices respond asymmetrically to crude oil
      price changes? Quarterly Journal of Economics.
    - Enders and Siklos (2001). Cointegration and threshold adjustment. Journal of Business and
      Economic Statistics.
    - Hansen and Seo (2002). Testing for two-regime threshold cointegration in vector
      error-correction models. Journal of Econometrics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.german_rates(), 2, rank=1, seasons=4)
    >>> result = vecmx.asymmetry(fit)
    >>> list(result.alpha), result.responses(4).shape
    (['below', 'above'], (15, 9))
    """
    choice(kind, "kind", get_args(Kind))
    threshold = _read_threshold(threshold, kind)
    fitted = as_tested(fit, inference, Draws.read(reps, rng, workers, progress))
    _require_suitable(fitted, kind)
    regimes = Regimes.of(fitted, kind)
    linear = regimes.linear(fitted.sample.y, fitted.estimates.beta)
    _require_room(linear)
    if threshold is None:
        thresholds = _searched(linear.switches[0], kind)
    else:
        _require_two_regimes(fitted, regimes, linear, threshold)
        thresholds = np.array([threshold])
    try:
        statistics = regimes.statistics(linear, thresholds)
        stat, best = float(statistics.max()), thresholds[statistics.argmax()]
        split = regimes.least_squares(linear, np.asarray(best))
    except np.linalg.LinAlgError:
        raise NotApplicable("One regime's terms are collinear with the others.") from None

    is_asymptotic = fitted.record.inference == "asymptotic"
    scheme = "bootstrap" if is_asymptotic else fitted.record.own_inference
    replicates = _replicates(fitted, regimes, linear, thresholds, split, scheme)
    stats, beta, errors = _unpacked(replicates.values, regimes, linear, split, fitted.n)
    q = len(regimes.split)
    squares = (split.coefficients / split.stderr)[:, -q:] ** 2
    tabled = np.nan
    if threshold is not None:
        tabled = float(chi_square_pvalues(stat, squares.size))
    by_table = is_asymptotic and threshold is not None
    if by_table:
        pvalue, of_terms = tabled, chi_square_pvalues(squares, 1)
    else:
        pvalue = float(Replicates(stats).pvalues(stat))
        of_terms = Replicates(np.moveaxis(errors[..., -q:] ** 2, 0, -1)).pvalues(squares)
    source = provenance_of([] if by_table else [replicates], fitted, scheme)
    return Asymmetry(
        kind=kind,
        threshold=float(best),
        stat=stat,
        pvalue=pvalue,
        asymptotic_pvalue=tabled,
        _fitted=replace(fitted, record=replace(fitted.record, draws=None)),
        _is_searched=threshold is None,
        _difference_pvalues=of_terms,
        _drawn_coefficients=split.coefficients - errors * split.stderr,
        _drawn_beta=beta,
        _source=source.words,
        _reps=source.reps,
    )


def _read_threshold(threshold: object, kind: str) -> float | None:
    """The number, or None for a search."""
    if threshold is None:
        return None if kind == "band" else 0.0
    if asks_for_auto(threshold):
        if kind == "changes":
            raise ValueError(
                "kind='changes' cannot search for a threshold, since each series has its own "
                "units. Leave it out, to part rises from falls."
            )
        return None
    if isinstance(threshold, bool) or not isinstance(threshold, Real):
        raise TypeError(f"threshold must be a number or 'auto'; got {threshold!r}.")
    if not np.isfinite(float(threshold)):
        raise ValueError(f"threshold must be finite; got {threshold!r}.")
    return float(threshold)


def _require_suitable(fitted: Fitted, kind: str) -> None:
    if fitted.rank != 1:
        raise NotApplicable(
            f"asymmetry needs a fit of rank 1, with one gap, and this has rank {fitted.rank}. If "
            f"theory gives one relation, fit it with {typed(rank=1)}."
        )
    if fitted.parameter_space.alpha[0].shape[1] < fitted.highest_rank:
        raise NotApplicable(
            "asymmetry estimates each equation's α freely, and this fit restricts α. To keep a "
            f"variable from adjusting, fit it with {typed(weakly_exogenous=...)}."
        )
    if kind == "changes" and fitted.p == 1 and not fitted.sample.weakly_exogenous:
        raise NotApplicable(
            f"With {typed(p=1)} no changes enter the equations, so kind='changes' has nothing to "
            f"split. Use more lags, or name a driver with {typed(weakly_exogenous=...)}."
        )


def _require_room(linear: Linear) -> None:
    (k, rows), m, q = linear.regressors.shape, len(linear.changes), len(linear.switches)
    needed = k + max(2 * m * q, 2 * _FEWEST_ROWS)
    if rows < needed:
        raise NotApplicable(
            f"Too few rows: testing {formats.counted(m * q, 'difference')} between two regimes "
            f"needs {needed} observations, and the fit has {rows}. Use fewer lags or variables."
        )


def _rows_by_regime(switch: Array, thresholds: Array | float) -> Array:
    """The rows that inform each regime, shape (2, ...). A value of zero informs neither."""
    moves = switch[exceeds(np.abs(switch), 0)]
    is_upper = exceeds(moves, np.asarray(thresholds)[..., None])
    return np.stack([(~is_upper).sum(axis=-1), is_upper.sum(axis=-1)])


def _searched(switch: Array, kind: str) -> Array:
    thresholds = np.unique(np.quantile(switch, _SEARCHED_SHARES))
    thresholds = thresholds[_rows_by_regime(switch, thresholds).min(axis=0) >= _FEWEST_ROWS]
    if not thresholds.size:
        raise NotApplicable(
            f"No threshold for {SWITCHES[kind]} leaves {_FEWEST_ROWS} rows in each regime."
        )
    return thresholds


def _require_two_regimes(
    fitted: Fitted, regimes: Regimes, linear: Linear, threshold: float
) -> None:
    labels = term_names(fitted, regimes)
    for term, switch in zip(regimes.split, linear.switches, strict=True):
        subject = repr(labels[term]) if regimes.kind == "changes" else SWITCHES[regimes.kind]
        if not switch.min() <= threshold < switch.max():
            raise NotApplicable(
                f"The threshold {threshold:g} is outside the values of {subject}, which run from "
                f"{switch.min():.4g} to {switch.max():.4g}, so one regime has no rows."
            )
        counts = _rows_by_regime(switch, threshold)
        if counts.min() < _FEWEST_ROWS:
            raise NotApplicable(
                f"Too few rows: at the threshold {threshold:g}, {subject} leaves {counts.min()} in "
                f"the regime {regime_names(regimes.kind)[counts.argmin()]!r}, and each needs "
                f"{_FEWEST_ROWS}."
            )


def _replicates(
    fitted: Fitted, regimes: Regimes, linear: Linear, thresholds: Array, split: Split, scheme: str
) -> Replicates:
    shares = None
    if regimes.kind != "changes":
        shares = 1 - exceeds(linear.switches, thresholds[:, None]).mean(axis=-1)
    statistic = Replicate(
        regimes, fitted.estimates.beta, fitted.parameter_space, shares, thresholds
    )
    shocks = replace(Shocks.for_tests(scheme, fitted), given=regimes.drivers)
    shape = (1 + fitted.n + 2 * split.coefficients.size,)
    return bootstrap(fitted, shocks, statistic, shape, fitted.record.fresh_draws())


def _unpacked(
    values: Array, regimes: Regimes, linear: Linear, split: Split, n: int
) -> tuple[Array, Array, Array]:
    """The replications' statistics, their β, and their coefficients' errors as t ratios."""
    stats, beta, rest = np.split(values.T, [1, 1 + n], axis=1)
    coefficients, stderr = np.moveaxis(rest.reshape(len(rest), 2, *split.stderr.shape), 1, 0)
    # They come from the linear model, whose coefficients are the same in both regimes.
    common = np.linalg.lstsq(linear.regressors.T, linear.changes.T)[0].T
    truth = np.hstack([common, common[:, regimes.split], 0 * common[:, regimes.split]])
    return stats[:, 0], beta, (coefficients - truth) / stderr
