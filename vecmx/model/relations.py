"""The long-run relations in words, and why a fit may have none to speak of."""

import numpy as np

from vecmx.core.dynamics import spectral_radius
from vecmx.core.fitted import Fitted
from vecmx.display import formats

_ALONE = 0.9  # the correlation with the equilibrium errors above which a series is one of them


def why_no_long_run(fitted: Fitted) -> str:
    """What the fit means instead, if it has no equilibrium between its series; else empty."""
    if not fitted.rank:
        return "At rank 0 there is no long-run relation: the model is a VAR in differences."
    if (radius := spectral_radius(fitted.estimates)) >= 1:
        return (
            f"The fit is explosive (a root of modulus {radius:.3f}), so it returns to no "
            "equilibrium and has no long-run equation or half-life."
        )
    if fitted.rank == fitted.n:
        return (
            "At full rank the model is a VAR in levels, in which every series is stationary on "
            "its own: there is no common trend, and no long-run relation between them."
        )
    return ""


def relations_in_words(fitted: Fitted) -> list[str]:
    """Each relation solved for its anchor, such as "lrm = 0.9757 lry - 5.4086 ibo + ec1"."""
    terms = fitted.names + list(fitted.sample.inner.names)
    if fitted.sample.terms.has("ci"):
        terms[fitted.n] = ""
    lines = []
    for vector, anchor, error in zip(
        fitted.estimates.beta.T, fitted.anchors, fitted.relation_names, strict=True
    ):
        weights = -vector / vector[anchor]
        weights[anchor] = 0
        right = formats.combination([*weights, 1 / vector[anchor]], [*terms, error])
        lines += [f"{terms[anchor]} = {right}"]
    return lines


def lone_series(fitted: Fitted, least: float = _ALONE) -> dict[str, float]:
    """The series that the equilibrium errors all but reproduce, with their correlations."""
    sample = fitted.sample
    terms = np.column_stack([np.ones(len(sample.y)), sample.inner.values])
    net = sample.y - terms @ np.linalg.lstsq(terms, sample.y)[0]
    errors = np.linalg.qr(net @ fitted.estimates.beta[: fitted.n]).Q
    correlations = np.linalg.norm(errors.T @ net, axis=0) / np.linalg.norm(net, axis=0)
    closest = np.argsort(-correlations)[: fitted.rank]
    return {sample.names[i]: float(correlations[i]) for i in closest if correlations[i] > least}


def lone_series_in_words(fitted: Fitted, lone: dict[str, float] | None = None) -> str:
    subject = "The relation" if fitted.rank == 1 else "One relation"
    return " ".join(
        f"{subject} is little more than {name} itself (correlation {correlation:.2f}): a series "
        "that is stationary on its own, not a link between the series."
        for name, correlation in (lone_series(fitted) if lone is None else lone).items()
    )
