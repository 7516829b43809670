"""When asymptotic theory misleads, and what to tell the user."""

from vecmx.core.regression import Regression

SHORT_SAMPLE = (
    "In a sample this short, asymptotic p-values tend to be too small; check them with "
    "inference='bootstrap'."
)


def is_short(regression: Regression, rows_per_regressor: int = 25) -> bool:
    """Whether each equation has so few rows that tests on α and β, and bands, miss their level."""
    moments, dummies = regression.moments, len(regression.design.dummied)
    return moments.nobs - dummies < rows_per_regressor * (moments.long.stop - dummies)
