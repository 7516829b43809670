"""Fitting by the chosen method and rank, with a warning for each doubt about them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM as PlainVECM

from vecmx.base.arguments import Array, Variable, integer, is_auto, listing, positions
from vecmx.base.mentions import typed
from vecmx.base.notes import warn, warn_of
from vecmx.checks.dynamics import fit_notes
from vecmx.checks.exogeneity import exogeneity_notes
from vecmx.checks.sample import has_little_power, power_in_words, sample_notes
from vecmx.data.sample import Sample
from vecmx.numerics.engle_granger import EngleGranger
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import Moments
from vecmx.numerics.normalization import firmer_rows, firmest_rows
from vecmx.numerics.record import Choice, Record
from vecmx.numerics.regression import Regression
from vecmx.numerics.shocks import SCHEME_WORDS
from vecmx.presentation import formats
from vecmx.selection.automatic import RankRule
from vecmx.selection.engle_granger import residual_test, why_untestable
from vecmx.selection.johansen import (
    CRITERION_WORDS,
    JohansenTest,
    notes_on_test,
    rank_test,
    terms_of,
)
from vecmx.stats.rank_tables import why_no_table

Method: TypeAlias = Literal["johansen", "engle_granger"]


def read_rank(rank: int | str, sample: Sample) -> int | None:
    """None for "auto"."""
    if is_auto(rank, "rank"):
        return None
    modelled = sample.modelled_names
    if integer(rank, "rank") <= len(modelled):
        return int(rank)
    if not sample.weakly_exogenous:
        raise ValueError(f"The rank cannot exceed the {sample.n} variables; got {rank}.")
    raise ValueError(
        f"The rank cannot exceed the {formats.counted(len(modelled), 'modelled variable')} "
        f"({listing(modelled)}), since each relation needs a variable that adjusts to it; got "
        f"{rank}. Lower the rank, or name fewer variables as weakly_exogenous."
    )


def require_method_for(sample: Sample, method: str) -> None:
    if method == "engle_granger" and sample.weakly_exogenous:
        raise ValueError(
            "Engle-Granger cannot impose weakly_exogenous, since its static regression ignores "
            f"which variables adjust. Use {typed(method='johansen')} for a partial system."
        )


def fit_by(
    method: str,
    regression: Regression,
    rank: int | None,
    rule: RankRule,
    test: JohansenTest | None = None,
    normalize: Variable | Sequence[Variable] | None = None,
    finds_normalization: bool = False,
) -> tuple[Fitted, JohansenTest | None]:
    """The fit, and its rank test if one was run.

    Without a `rank`, `test` chooses it, or else a new test by the `rule`. The fit's record then
    says so.
    """
    rows = None
    if normalize is not None:
        rows = positions(normalize, regression.sample.names, "normalize")
    if method == "engle_granger":
        fitted = _fit_two_step(regression, rank, rows, rule.significance)
    elif rank is None:
        test = test or rule.test(regression)
        fitted = _fit_at_tested_rank(regression, test, rows)
    else:
        test = _test_beside_given_rank(regression, rule)
        fitted = _fit_johansen(regression, rank, rows)
    if finds_normalization and method != "engle_granger":
        fitted = _firmly_normalized(fitted)
    return with_doubts(fitted), test


def with_doubts(fitted: Fitted) -> Fitted:
    """Warn of what every fit is checked for, and add the lesser notes to its record."""
    warn_of(sample_notes(fitted.regression))
    warn_of(exogeneity_notes(fitted))
    if not fitted.estimator.restrictions:
        _warn_of_weak_normalization(fitted)
    return replace(fitted, record=fitted.record.with_notes(*fit_notes(fitted)))


def renormalized(fitted: Fitted, rows: Sequence[int]) -> Fitted:
    """An unrestricted Johansen fit, with β's identity in other rows."""
    estimator = Johansen(fitted.rank, tuple(rows), fitted.sample.weakly_exogenous)
    alpha, beta = estimator.normalize(fitted.estimates.alpha, fitted.estimates.beta)
    estimates = replace(fitted.estimates, alpha=alpha, beta=beta)
    return replace(fitted, estimator=estimator, estimates=estimates)


def _firmly_normalized(fitted: Fitted) -> Fitted:
    if fitted.rank in (0, fitted.n):
        return fitted
    rows = _among_modelled(firmest_rows, fitted) or list(fitted.normalized_on)
    names = formats.named(fitted.names[i] for i in rows)
    if fitted.rank == fitted.highest_rank:
        reason = f"β is normalized on {names}, since the other variables are weakly exogenous."
    elif fitted.rank == 1:
        reason = f"The relation is solved for {names}, which has a large weight in it."
    else:
        reason = f"The relations are solved for {names}, which have large weights in them."
    record = fitted.record.followed_by(Record((Choice("normalize", reason),)))
    return replace(renormalized(fitted, rows), record=record)


def firmer_normalization(fitted: Fitted) -> list[int] | None:
    """Better variables to normalize on, if the fit's own barely enter the relations."""
    return _among_modelled(firmer_rows, fitted)


def _among_modelled(
    find_rows: Callable[[Array, Array, Sequence[int]], list[int] | None], fitted: Fitted
) -> list[int] | None:
    """Rows to normalize on, of which none is weakly exogenous unless the user chose such a one."""
    rows = sorted({*fitted.sample.modelled, *fitted.normalized_on})
    current = [rows.index(row) for row in fitted.normalized_on]
    found = find_rows(fitted.estimates.beta[rows], fitted.sample.y[:, rows], current)
    return None if found is None else [rows[i] for i in found]


def _warn_of_weak_normalization(fitted: Fitted) -> None:
    if fitted.rank in (0, fitted.n):
        return
    better = firmer_normalization(fitted)
    if better is None:
        return
    names = fitted.names
    enters = "enters the relation" if fitted.rank == 1 else "enter one of the relations"
    remedy = [names[i] for i in better]
    warn(
        "normalization",
        f"β is normalized on {listing(names[i] for i in fitted.normalized_on)}, which barely "
        f"{enters}, so its coefficients and standard errors are inflated and unreliable. "
        f"Use {typed(normalize=remedy)}; responses and forecasts do not change.",
        normalize=remedy,
    )


def _test_beside_given_rank(regression: Regression, rule: RankRule) -> JohansenTest | None:
    if rule.inference != "asymptotic":
        return rule.test(regression)
    if rule.is_default:
        return None  # The results make the default test on demand.
    if regression.sample.weakly_exogenous:
        return rule.test(regression)
    if why_no_table(regression.sample, rule.criterion):
        return None
    return rank_test(regression, rule.criterion, rule.significance)


def _fit_at_tested_rank(
    regression: Regression, test: JohansenTest, rows: list[int] | None
) -> Fitted:
    n = regression.sample.n
    if test.rank in (0, n):
        rows = None  # There is nothing to choose.
    fitted = _fit_johansen(regression, test.rank, rows, " by the test")

    name = CRITERION_WORDS[test.criterion]
    if regression.sample.weakly_exogenous:
        name = f"partial system's {name}"
    level = formats.percent(test.significance)
    opening = f"At {level}, the {name} test chooses rank {test.rank}"
    if test.rank == 0:
        verdict = "it finds no long-run relation"
        if has_little_power(regression, test.significance):
            verdict = "it cannot tell whether there is a long-run relation"
        power = power_in_words(regression, test.significance)
        warn(
            "rank",
            f"{opening}: {verdict}. {power} The fit is a VAR in differences; give the rank to "
            "impose another.",
        )
    elif test.rank == n:
        warn(
            "rank",
            f"{opening}: full rank, as if every series were stationary. The fit is a VAR in "
            "levels, with no common trend. Give the rank to impose another.",
        )
    warn_of(notes_on_test(regression, test))
    how = "" if test.inference == "asymptotic" else f", by a {SCHEME_WORDS[test.inference]},"
    reason = f"The {name} test at {level}{how} chose the rank."
    if terms_of(test).code != regression.sample.terms.code:
        reason += " That test allowed for a trend in the relations, so it holds with any drift."
    return replace(fitted, record=Record((Choice("rank", reason),)))


def _fit_johansen(
    regression: Regression, rank: int, rows: list[int] | None, source: str = ""
) -> Fitted:
    sample = regression.sample
    if rows is None:
        rows = sample.modelled[:rank]
    if len(rows) != rank:
        raise ValueError(
            f"normalize names {formats.counted(len(rows), 'variable')}, but the rank is {rank}"
            f"{source}. Name one variable for each relation."
        )
    estimator = Johansen(rank, tuple(rows), sample.weakly_exogenous)
    # statsmodels has neither rank 0 nor partial systems.
    if not rank or sample.weakly_exogenous or _whitening_fails(regression.moments):
        return Fitted.by(estimator, regression)
    beta = _statsmodels_beta(regression, rank)
    estimates = estimator.complete(regression.moments.loadings(beta), beta, regression)
    return Fitted(regression, estimator, estimates)


def _whitening_fails(moments: Moments) -> bool:
    """Whether the map that whitens the levels leaves their changes nearly collinear."""
    n = moments.noise.shape[-1]
    white = np.linalg.solve(moments.levels[:n, :n].T, moments.noise.T).T
    return bool(np.linalg.cond(white / np.linalg.norm(white, axis=0)) > 1e3)


def _statsmodels_beta(regression: Regression, rank: int) -> Array:
    """Let statsmodels find the cointegrating space, on well-conditioned arrays.

    It inverts moment matrices, which loses digits when levels are far from zero or units differ.
    The estimator is equivariant to linear maps of the long-run regressors, so it gets them
    centred and whitened. The map is triangular: the new variables mix old variables only.
    """
    design = regression.design
    n = regression.sample.n
    levels = np.hstack([regression.sample.y, design.inner])
    outer = design.outer
    is_constant = design.is_constant[: outer.shape[1]]
    if is_constant.any():
        levels = levels - levels.mean(axis=0)
        outer = outer - outer.mean(axis=0) * ~is_constant
    whitener = np.linalg.inv(regression.moments.levels)
    white = levels @ whitener
    fit = PlainVECM(
        white[:, :n],
        exog=outer if outer.size else None,
        exog_coint=white[:, n:] if design.inner.size else None,
        k_ar_diff=design.p - 1,
        coint_rank=rank,
    ).fit()
    return whitener @ np.linalg.qr(np.vstack([fit.beta, fit.det_coef_coint]).real).Q


def _fit_two_step(
    regression: Regression, rank: int | None, rows: list[int] | None, significance: float
) -> Fitted:
    if rank not in (None, 1):
        raise ValueError(
            f"Engle-Granger estimates exactly one relation. For rank {rank}, use Johansen's "
            f"method, with {typed(method='johansen')}."
        )
    if rows is not None and len(rows) != 1:
        raise ValueError(
            "normalize must name one variable, the Engle-Granger regression's left side."
        )
    dependent = rows[0] if rows else 0
    fitted = Fitted.by(EngleGranger.of(regression, dependent), regression)
    if rank is not None:
        return fitted
    if obstacle := why_untestable(regression.sample):
        choice = Choice("rank", f"The relation is assumed, not tested. {obstacle}")
        return replace(fitted, record=Record((choice,)))
    _warn_if_spurious(regression.sample, dependent, significance)
    return fitted


def _warn_if_spurious(sample: Sample, dependent: int, significance: float) -> None:
    test = residual_test(sample, dependent)
    if conflict := test.conflict(significance):
        warn("rank", conflict)
    elif test.pvalue >= significance:
        warn(
            "rank",
            f"The Engle-Granger test finds no cointegration ({formats.p_equals(test.pvalue)}), so "
            f"the relation may be spurious. Pass {typed(rank=1)} if you know that it holds.",
        )
