"""A fit as a paper's tables: its specification, its coefficients and how much it explains."""

from collections.abc import Hashable, Sequence

import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import Note, headed
from vecmx.data.terms import Event
from vecmx.dates.labels import is_dated
from vecmx.numerics.estimates import conditioning
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import coefficient_frame, inference_in_words, stars_legend
from vecmx.presentation.relations import (
    errors_in_words,
    lone_series_in_words,
    relations_in_words,
    why_no_long_run,
)
from vecmx.presentation.sentences import (
    assumption_in_words,
    is_short,
    observations_in_words,
    why_short,
)
from vecmx.presentation.tables import TEXT_WIDTH, Summary, Table

_CONDITIONAL = ("contemporaneous", "conditional_gamma", "conditional_deterministic")
_NOT_CHOSEN = "Given in the call or by its default, not chosen from the data."


def fit_summary(fitted: Fitted, notes: Sequence[Note] = ()) -> Summary:
    frame = coefficient_frame(fitted)
    restrictions = "; ".join(fitted.estimator.restrictions)
    legend = stars_legend(fitted)
    if not fitted.sample.weakly_exogenous:
        short_run = _table("Short-run coefficients", frame, ["gamma", "deterministic"], "Δ")
        equations = [*long_run_blocks(fitted, frame), short_run]
    elif fitted.highest_rank == 1:
        equations = _single_equation(fitted, frame)
        if not fitted.rank:
            legend = f"{formats.STARS_LEGEND} {inference_in_words(fitted)}"
    else:
        equations = _conditional_equations(fitted, frame)
    return Summary(
        _title(fitted),
        f"{describe(fitted)} {fitted.record.reasons}".strip(),
        f"Restrictions: {restrictions}." if restrictions else None,
        *equations,
        assumption_in_words(fitted),
        _criteria_table(fitted),
        rsquared_table(fitted),
        legend,
        *map(headed, notes),
    )


def choices_frame(fitted: Fitted) -> pd.DataFrame:
    """The fit's specification, in values that the arguments of the same names take."""
    terms = fitted.sample.terms
    values = {
        "seasons": terms.seasons,
        "outliers": as_arguments(terms.outliers, fitted.sample.index),
        "p": fitted.p,
        "deterministic": terms.name,
        "rank": fitted.rank,
        "normalize": [fitted.names[row] for row in fitted.normalized_on],
    }
    if fitted.record.was_chosen("breaks"):
        values["breaks"] = as_arguments(terms.breaks, fitted.sample.index)
    reasons = {
        choice.name: fitted.record.reason_for(choice.name) for choice in fitted.record.choices
    }
    if fitted.rank in (0, fitted.n):
        reasons["normalize"] = "At this rank there is no relation between series to normalize."
    return pd.DataFrame(
        {
            "value": pd.Series(values, dtype=object),
            "reason": [reasons.get(name, _NOT_CHOSEN) for name in values],
        }
    )


def as_arguments(events: tuple[Event, ...], index: pd.Index) -> list[Hashable]:
    """Dates as they are typed, or the labels of undated rows."""
    if is_dated(index):
        return [event.label for event in events]
    return index[[event.row for event in events]].tolist()


def rsquared(fitted: Fitted) -> pd.Series:
    """Centred whatever the terms, so that models of the same changes share one yardstick."""
    shares = _explained(fitted.changes, fitted.resid)
    return pd.Series(shares, pd.Index(fitted.names, name="equation"), name="rsquared")


def rsquared_table(fitted: Fitted) -> Table:
    header = ["", *(f"Δ{name}" for name in fitted.names)]
    shares = [formats.fixed(share, 3) for share in rsquared(fitted)]
    if fitted.sample.weakly_exogenous:
        rows = [["R², whole system", *shares], ["R², conditional", *_conditional_cells(fitted)]]
    else:
        rows = [["R²", *shares]]
    return Table("Fit of each equation", header, rows)


def _conditional_cells(fitted: Fitted) -> list[str]:
    """Each R² with the current changes of the weakly exogenous variables among the regressors."""
    sample = fitted.sample
    resid = fitted.resid @ conditioning(fitted.estimates.sigma, sample.weakly_exogenous).T
    shares = _explained(fitted.changes[:, sample.modelled], resid)
    cells = [""] * fitted.n
    for column, share in zip(sample.modelled, shares, strict=True):
        cells[column] = formats.fixed(share, 3)
    return cells


def _explained(changes: Array, resid: Array) -> Array:
    return 1 - (resid**2).mean(axis=0) / changes.var(axis=0)


def describe(fitted: Fitted) -> str:
    """The model and its sample, in words."""
    sample = fitted.sample
    given = []
    if sample.weakly_exogenous:
        given.append(f"{formats.joined(sample.weakly_exogenous_names)} weakly exogenous")
    if sample.exogenous_names:
        given.append(f"{formats.joined(sample.exogenous_names)} exogenous")
    terms = sample.terms.words
    if given:
        terms += f", with {', and '.join(given)}"
    differences = formats.counted(fitted.p - 1, "lagged difference")
    return (
        f"Rank {fitted.rank}, p = {fitted.p} ({differences}), {terms}. "
        f"Sample: {fitted.span}, {observations_in_words(fitted)}."
    )


def caution_about_beta(fitted: Fitted) -> str:
    """What a reader should know of β's standard errors, if the sample is short."""
    if not is_short(fitted.regression) or not fitted.beta_stderr().any():
        return ""
    text = f"{why_short(fitted.regression)}, β's standard errors tend to be too small."
    if fitted.record.own_inference == "asymptotic":
        return text
    return f"{text} The stars allow for that."


def long_run_blocks(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str | None]:
    """The relations as equations, then β and α."""
    if not fitted.rank:
        return [why_no_long_run(fitted)]
    lines = [] if why_no_long_run(fitted) else relations_in_words(fitted)
    blocks: list[Table | str | None] = [*lines]  # Paragraphs can wrap.
    if lines and max(map(len, lines)) <= TEXT_WIDTH:
        blocks = [Table("Long-run relations", [""], [[line] for line in lines])]
    blocks = [
        errors_in_words(fitted) if lines else None,
        *blocks,
        why_no_long_run(fitted) or lone_series_in_words(fitted),
        _table("Cointegrating vectors (β)", frame, ["beta"], ""),
        fitted.estimator.about_beta,
    ]
    if fitted.parameter_space.beta is None:
        blocks.append("The restrictions on β do not identify it, so it has no standard errors.")
    elif lines:
        blocks.append(caution_about_beta(fitted))
    alpha = "conditional_alpha" if fitted.sample.weakly_exogenous else "alpha"
    return [*blocks, _table("Adjustment coefficients (α)", frame, [alpha], "Δ")]


def _title(fitted: Fitted) -> str:
    method = fitted.estimator.title
    if fitted.estimator.restrictions:
        method += ", restricted"
    if not fitted.sample.weakly_exogenous:
        return f"Vector error correction model ({method})"
    if fitted.highest_rank == 1:
        return f"Error correction model of {fitted.sample.modelled_names[0]} ({method})"
    return f"Partial vector error correction model ({method})"


def _conditional_equations(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str | None]:
    return [
        *long_run_blocks(fitted, frame),
        _table("Short-run coefficients of the conditional equations", frame, _CONDITIONAL, "Δ"),
        _what_is_conditional(fitted),
    ]


def _single_equation(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str | None]:
    """The familiar error correction model: one equation, with a row for each regressor."""
    (name,) = fitted.sample.modelled_names
    rows = []
    for (block, equation, term), coef, stderr, stat, pvalue, *_ in frame.itertuples():
        if equation == name and block in ("conditional_alpha", *_CONDITIONAL):
            numbers = [formats.number(coef, stderr), formats.number(stderr), formats.fixed(stat)]
            rows.append([_label(block, term), *numbers, formats.starred_pvalue(pvalue)])
    letter = "z" if fitted.record.own_inference == "asymptotic" else "t"
    header = ["", "coefficient", "std. error", letter, "p-value   "]
    table = Table(f"The equation of Δ{name}", header, rows)
    if not fitted.rank:
        return [why_no_long_run(fitted), table, _what_is_conditional(fitted)]
    *relation, _ = long_run_blocks(fitted, frame)  # α stands in the equation.
    caution = (
        f"The {letter} statistic of ec1 takes the relation as given. The test of whether there is "
        "one is the rank test."
    )
    return [*relation, table, f"{caution} {_what_is_conditional(fitted)}"]


def _what_is_conditional(fitted: Fitted) -> str:
    given = formats.named(fitted.sample.weakly_exogenous_names)
    return (
        f"The rows dated t are the effects within the period. The whole system also models "
        f"{given}, without error correction; forecasts and the likelihood are of that system."
    )


def _criteria_table(fitted: Fitted) -> Table:
    numbers = {"log-likelihood": fitted.llf}
    for name, value in fitted.criteria.items():
        numbers[name.upper()] = value
    row = [formats.fixed(value, 3) for value in numbers.values()]
    return Table("", [*numbers, "parameters"], [[*row, formats.whole(fitted.n_params)]], labels=0)


def _table(title: str, frame: pd.DataFrame, blocks: Sequence[str], prefix: str) -> Table | None:
    """Equations across and terms down, each with its standard error beneath."""
    values: dict[tuple[str, str], list[str]] = {}
    errors: dict[tuple[str, str], list[str]] = {}
    headings = {}
    for (block, equation, term), coef, stderr, _, pvalue, *_ in frame.itertuples():
        if block not in blocks:
            continue
        value = formats.number(coef, stderr) + formats.stars(pvalue)
        error = formats.standard_error(stderr) if stderr > 0 else ""
        values.setdefault((block, term), []).append(value)
        errors.setdefault((block, term), []).append(error)
        headings[equation] = f"{prefix}{equation}   "
    rows = []
    for key in values:
        rows.append([_label(*key), *values[key]])
        if any(errors[key]):
            rows.append(["", *errors[key]])
    return Table(title, ["", *headings.values()], rows) if rows else None


def _label(block: str, term: str) -> str:
    """A term as it stands in an equation."""
    if block in ("alpha", "conditional_alpha"):
        return f"{term}(t-1)"
    if block == "contemporaneous":
        return f"Δ{term.removeprefix('D.')}(t)"
    if block in ("gamma", "conditional_gamma"):
        lag, _, name = term.split(".", 2)
        return f"Δ{name}(t-{lag.removeprefix('L')})"
    return term
