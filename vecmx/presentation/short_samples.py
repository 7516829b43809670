"""When asymptotic theory misleads, and how to tell the user."""

from vecmx.numerics.regression import Regression

_ROWS_PER_REGRESSOR = 25
_SHORT_ROWS = 150


def is_short(regression: Regression) -> bool:
    """Whether each equation has so few rows that tests on α and β, and bands, miss their level."""
    dummies = len(regression.design.dummied)
    rows = regression.moments.nobs - dummies
    return rows < _ROWS_PER_REGRESSOR * (regression.moments.k - dummies)


def why_short(regression: Regression) -> str:
    """The opening of a sentence about a sample that `is_short`, which a long one can be too."""
    if regression.moments.nobs < _SHORT_ROWS:
        return "In a sample this short"
    return "With this many coefficients for the sample's length"


def too_narrow(regression: Regression) -> str:
    """A sentence to append to bands that are not corrected; empty if the sample is long enough."""
    return (
        f" {why_short(regression)}, such bands tend to be too narrow."
        if is_short(regression)
        else ""
    )


def doubt_about_pvalues(regression: Regression) -> str:
    if not is_short(regression):
        return ""
    return f"{why_short(regression)}, asymptotic p-values tend to be too small."
