"""A fit's own model, refitted on its first rows alone."""

from dataclasses import replace

from scipy.linalg import orth

from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.inputs.events import estimable
from vecmx.model.fitting import fit_engle_granger
from vecmx.restrictions.estimators import CommonRestrictions, SeparateRestrictions


def refit_on(fitted: Fitted, rows: int) -> Fitted:
    """β is not normalized, and dummies for later dates are left out."""
    regression = Regression.of(estimable(fitted.sample, fitted.p, rows).head(rows), fitted.p)
    estimator = fitted.estimator
    if fitted.is_engle_granger:
        return fit_engle_granger(regression, fitted.anchors[0])
    kept = rows_of_beta(fitted, regression)
    narrowed = (lambda H: H) if len(kept) == len(fitted.estimates.beta) else lambda H: orth(H[kept])
    if isinstance(estimator, CommonRestrictions):
        estimator = replace(estimator, beta_space=narrowed(estimator.beta_space))
    elif isinstance(estimator, SeparateRestrictions):  # Its starting values have seen later rows.
        spaces = tuple(map(narrowed, estimator.beta_spaces))
        estimator = estimator.searched(spaces, estimator.alpha_spaces, regression.moments)
    return Fitted.by(estimator, regression)


def rows_of_beta(fitted: Fitted, window: Regression) -> list[int]:
    """Where the window's long-run regressors stand among the whole fit's."""
    names = fitted.sample.inner.names
    return [*range(fitted.n), *(fitted.n + names.index(name) for name in window.sample.inner.names)]
