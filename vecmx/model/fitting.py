"""Fitting by the chosen method and rank, with a warning for each doubt about them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx.core.estimates import Estimates
from vecmx.core.estimators import EngleGranger, ReducedRank
from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.display import formats
from vecmx.inputs.arguments import Array, Variable, integer, is_auto, positions
from vecmx.inputs.cautions import warn
from vecmx.inputs.sample import Sample
from vecmx.model.normalization import normalize_on, warn_of_weak_anchors
from vecmx.resampling.shocks import SCHEME_WORDS
from vecmx.selection.automatic import RankRule
from vecmx.selection.distributions import why_no_table
from vecmx.selection.engle_granger import residual_test, why_untestable
from vecmx.selection.rank import CRITERION_WORDS, JohansenTest, rank_test

Method: TypeAlias = Literal["johansen", "engle_granger"]


def read_rank(rank: int | str, n: int) -> int | None:
    """None for "auto"."""
    if is_auto(rank, "rank"):
        return None
    if integer(rank, "rank") > n:
        raise ValueError(f"The rank cannot exceed the {n} variables; got {rank}.")
    return int(rank)


def fit_by(
    method: str,
    regression: Regression,
    rank: int | None,
    rule: RankRule,
    test: JohansenTest | None = None,
    normalize: Variable | Sequence[Variable] | None = None,
) -> tuple[Fitted, JohansenTest | None, list[str]]:
    """The fit, its rank test if one was run, and in words what chose the rank if not the user."""
    names, choices = regression.sample.names, []
    anchors = None if normalize is None else positions(normalize, names, "normalize")
    if method == "engle_granger":
        dependent = _dependent(rank, anchors)
        if rank is None:
            choices = _check_residuals(regression.sample, dependent, rule.significance)
        fitted = fit_engle_granger(regression, dependent)
    elif rank is None:
        test = test or rule.test(regression)
        if test.rank in (0, len(names)):
            anchors = None  # There is nothing to choose.
        fitted = _fit_johansen(regression, test.rank, anchors, " by the test")
        choices = [_rank_choice(test)]
    else:
        test = None if rule.inference == "asymptotic" else rule.test(regression)
        # The results make the default test on demand.
        if not (test or rule.is_default or why_no_table(regression.sample, rule.criterion)):
            test = rank_test(regression, rule.criterion, rule.significance)
        fitted = _fit_johansen(regression, rank, anchors)
    warn_of_weak_anchors(fitted)
    return fitted, test, choices


def fit_engle_granger(regression: Regression, dependent: int) -> Fitted:
    """A static regression with the model's constant, trend and inner terms, then least squares."""
    sample = regression.sample
    constant_exog = [column for column in sample.exog.values.T if np.ptp(column) == 0]
    outside = [*lasting_terms(sample).values(), *constant_exog]
    estimator = EngleGranger(dependent, np.column_stack([regression.design.inner, *outside]))
    return replace(Fitted.by(estimator, regression), anchors=(dependent,))


def lasting_terms(sample: Sample) -> dict[str, Array]:
    """The constant and trend outside the relations, with the breaks in them."""
    outside = sample.terms.outer(range(len(sample.y)))
    return {name: x for name, x in outside.items() if name.startswith(("const", "trend", "shift"))}


def _fit_johansen(
    regression: Regression, rank: int, anchors: list[int] | None, source: str = ""
) -> Fitted:
    anchors = list(range(rank)) if anchors is None else anchors
    if len(anchors) != rank:
        raise ValueError(
            f"normalize names {formats.counted(len(anchors), 'variable')}, but the rank is {rank}"
            f"{source}. Name one variable for each relation."
        )
    moments = regression.moments
    beta = _statsmodels_beta(regression, rank) if rank else np.empty((moments.k_long, 0))
    alpha, beta = normalize_on(anchors, moments.loadings(beta), beta)
    estimates = Estimates.given(alpha, beta, moments, regression.design.p)
    return Fitted(regression, ReducedRank(rank), estimates, tuple(anchors))


def _statsmodels_beta(regression: Regression, rank: int) -> Array:
    """Let statsmodels find the cointegrating space, on well-conditioned data.

    It inverts moment matrices, which loses digits when levels are far from zero or units differ.
    The estimator is equivariant to linear maps of the long-run regressors, so it gets them
    centred and whitened. The map is triangular: the new variables mix old variables only.
    """
    design, n = regression.design, regression.sample.n
    levels, outer = np.hstack([regression.sample.y, design.inner]), design.outer
    is_constant = design.is_constant[: outer.shape[1]]
    if is_constant.any():
        levels = levels - levels.mean(axis=0)
        outer = outer - outer.mean(axis=0) * ~is_constant
    whitener = np.linalg.inv(regression.moments.levels)
    white = levels @ whitener
    fit = statsmodels_vecm.VECM(
        white[:, :n],
        exog=outer if outer.size else None,
        exog_coint=white[:, n:] if design.inner.size else None,
        k_ar_diff=design.p - 1,
        coint_rank=rank,
    ).fit()
    return whitener @ np.linalg.qr(np.vstack([fit.beta, fit.det_coef_coint]).real).Q


def _rank_choice(test: JohansenTest) -> str:
    """Say what chose the rank, and warn if that is 0 or n."""
    name, level = CRITERION_WORDS[test.criterion], formats.percent(test.significance)
    meanings = {
        0: "no cointegration. The fit is a VAR in differences, with no long-run relation",
        len(test.eigenvalues): "full rank, as if every series were stationary. The fit is a VAR "
        "in levels, with no common trend",
    }
    if test.rank in meanings:
        warn(
            f"At {level}, the {name} test chooses rank {test.rank}: {meanings[test.rank]}. Give "
            "the rank to impose another."
        )
    kind = "" if test.inference == "asymptotic" else f", by a {SCHEME_WORDS[test.inference]},"
    return f"The {name} test at {level}{kind} chose the rank."


def _dependent(rank: int | None, anchors: list[int] | None) -> int:
    if rank not in (None, 1):
        raise ValueError(
            f"Engle-Granger estimates exactly one relation. For rank {rank}, use Johansen's "
            "method (method='johansen')."
        )
    if anchors is not None and len(anchors) != 1:
        raise ValueError(
            "normalize must name one variable, the Engle-Granger regression's left side."
        )
    return anchors[0] if anchors else 0


def _check_residuals(sample: Sample, dependent: int, significance: float) -> list[str]:
    """Warn if Engle-Granger's test finds no relation; say so if there is no such test."""
    if obstacle := why_untestable(sample):
        return [f"The relation is assumed, not tested. {obstacle}"]
    test = residual_test(sample, dependent)
    if conflict := test.conflict(significance):
        warn(conflict)
    elif test.pvalue >= significance:
        warn(
            f"The Engle-Granger test finds no cointegration ({formats.p_equals(test.pvalue)}), so "
            "the relation may be spurious. Pass rank=1 if you know that it holds."
        )
    return []
