"""The doubts that open a report, each with its remedy as an argument and as a flag."""

import shlex
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from vecmx.core.dynamics import spectral_radius
from vecmx.core.estimators import ReducedRank
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.inputs.calendar import labels_of
from vecmx.inputs.cautions import collecting
from vecmx.reporting.request import Request
from vecmx.resampling.shocks import SCHEME_WORDS
from vecmx.selection.automatic import WIDEST_TERMS, RankRule, settle_lags, settle_terms
from vecmx.selection.outliers import MOST_OUTLIERS

_AUTO = "p='hqic', deterministic='auto', outliers='auto' (--auto)"


def doubts(request: Request) -> list[str]:
    """The gravest first. An analysis that the sample cannot support raises none."""
    found = []
    for doubt in (_contradiction, _explosive, _twice_integrated, _outliers, _change, _other_rank):
        with suppress(ValueError):
            found += [doubt(request)]
    return [text for text in found if text]


def _contradiction(request: Request) -> str:
    fitted, order = request.fitted, request.orders.order
    stationary, integrated = order.index[order == 0], order.index[order > 0]
    integrated = integrated.difference(request.orders.trend_stationary, sort=False)
    possible = range(len(stationary), fitted.n + integrated.empty)
    if fitted.rank in possible:
        return ""
    if fitted.rank == fitted.n:
        clash = f"{_look(integrated)} integrated, but at full rank every series is stationary"
    else:
        least = f"a rank of at least {len(stationary)}"
        clash = f"{_look(stationary)} stationary, which needs {least}, not {fitted.rank}"
    nearest = min(possible, key=lambda rank: abs(rank - fitted.rank))
    remedy = f"If you trust the pre-tests, give the rank, such as {_option('rank', nearest)}."
    if not fitted.is_engle_granger:
        remedy = _other_choices(fitted, possible) or remedy
    return f"The pre-tests and the rank contradict each other: {clash}. {remedy}"


def _other_choices(fitted: Fitted, possible: range) -> str:
    """Automatic choices that end the contradiction, which are tried before they are offered."""
    terms = replace(fitted.sample.terms, code=WIDEST_TERMS)
    same_lags = f"p={fitted.p}, deterministic='auto' (--lags {fitted.p} --deterministic auto)"
    trials: dict[str, int | str] = {_AUTO: "hqic", same_lags: fitted.p}
    for arguments, p in trials.items():
        searches = arguments == _AUTO
        start = replace(terms, outliers=()) if searches else terms
        with collecting(), suppress(ValueError):
            widest, _ = settle_lags(replace(fitted.sample, terms=start), p, searches)
            test = settle_terms(widest, None, RankRule())[1]
            if test and test.rank in possible:
                return f"With {arguments}, the test chooses rank {test.rank}."
    return ""


def _explosive(request: Request) -> str:
    fitted, radius = request.fitted, request.checks.spectral_radius
    if radius < 1:
        return ""
    lower = (Fitted.by(ReducedRank(rank), fitted.regression) for rank in range(fitted.rank))
    stable = [other.rank for other in lower if spectral_radius(other.estimates) < 1]
    remedy = "Take logs of series that grow exponentially (--log), or difference them."
    remedy += f" With {_option('rank', stable[-1])}, the fit is stable." if stable else ""
    return (
        f"The fit is explosive, with a root of modulus {radius:.3f}, so its tests, responses and "
        f"forecasts are not to be trusted. {remedy}"
    )


def _twice_integrated(request: Request) -> str:
    orders = request.orders
    names = orders.order.index[orders.order == 2].difference(orders.trend_stationary, sort=False)
    if names.empty:
        return ""
    return (
        f"{_look(names)} I(2), and the rank test does not allow for that. If the cause is "
        "exponential growth, take logs (--log); otherwise use first differences."
    )


def _outliers(request: Request) -> str:
    outliers, known = request.checks.outliers, request.fitted.sample.terms.outliers
    if outliers.empty or len(known) >= MOST_OUTLIERS:  # The search has said that there are more.
        return ""
    first, *others = labels_of(outliers.index, request.fitted.dates)
    largest = f"{first} ({outliers['size'].iloc[0]:.1f} standard deviations)"
    opening = "There is an outlier" if not others else "There are outliers"
    opening += f"{' without a dummy' * bool(known)} at {formats.joined([largest, *others[:5]])}"
    opening += ", among others" * (len(others) > 5)
    if len(outliers) + len(known) >= MOST_OUTLIERS:
        test = request.rank_test
        remedy = f"test with {_option('inference', 'wild_bootstrap')}"
        if test and test.inference == "wild_bootstrap":
            remedy = "keep to the wild bootstrap"
        return f"{opening}. So many point to changing volatility, which no dummy mends: {remedy}."
    return (
        f"{opening}. A few such rows can decide the lags, the rank and every test: give them "
        f"dummies with {_option('outliers', 'auto')}."
    )


def _change(request: Request) -> str:
    result, fitted = request.constancy, request.fitted
    if result is None or not (result.tests.pvalue < 0.05).any():
        return ""
    date = labels_of([result.date], fitted.dates)[0]
    dates = [*(event.label for event in fitted.sample.terms.breaks), date]
    beta, level = result.tests.pvalue
    change = f"β is not constant ({formats.p_equals(beta)}); a step fits best at {date}"
    if level < 0.05:
        change = f"The level changed at about {date} ({formats.p_equals(level)})"
    return (
        f"{change}. If you know of a cause at that date, model it with breaks={dates} (--breaks "
        f"{shlex.join(dates)}); otherwise compare fits to the rows before and after."
    )


def _other_rank(request: Request) -> str:
    test, check = request.fit.rank_test, request.rank_check
    if test is None or check is None or not test.rank == request.fitted.rank != check.rank:
        return ""
    return (
        f"The tables choose rank {test.rank}, but a {SCHEME_WORDS[check.inference]}, which is "
        f"safer here, chooses {check.rank}. To rely on it, use "
        f"{_option('inference', check.inference)}."
    )


def _look(names: pd.Index) -> str:
    return f"{formats.joined(names)} look{'s' * (len(names) == 1)}"


def _option(name: str, value: int | str) -> str:
    return f"{name}={value!r} (--{name} {value})"
