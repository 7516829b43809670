"""The steps from a sample to a fit: settling what is open, and fitting by the chosen method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from vecmx.base.arguments import Variable, asks_for_auto, integer, is_auto, listing, positions
from vecmx.base.messages import typed
from vecmx.base.notes import recording, warn_of
from vecmx.checks.sample import require_few_holes, require_true_frequency, warn_of_lost_dummies
from vecmx.data.sample import Sample
from vecmx.estimation.by_statsmodels import johansen_estimates
from vecmx.estimation.doubts import with_doubts
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Choice, Fitted, Record
from vecmx.numerics.regression import Regression
from vecmx.numerics.two_step import TWO_STEP, EngleGranger
from vecmx.presentation import formats
from vecmx.selection.automatic_rank import choose_rank
from vecmx.selection.automatic_terms import choose_break, choose_seasons, terms_at_rank
from vecmx.selection.engle_granger_test import residual_test, spurious_note, why_untestable
from vecmx.selection.johansen_sequence import RankRule, RankSequence
from vecmx.selection.lags import choose_lags, read_lags
from vecmx.selection.normalization import firmly_normalized

Method: TypeAlias = Literal["johansen", "engle_granger", "dols", "fmols"]


@dataclass(frozen=True)
class Specification:
    """What the user asked of the model, beyond its sample. "auto" leaves a part to the data."""

    p: int | str
    rank: int | str
    normalize: Variable | Sequence[Variable] | None
    method: str
    rule: RankRule
    chooses_terms: bool
    chooses_seasons: bool
    chooses_outliers: bool
    chooses_break: bool


def choose_and_fit(
    wanted: Specification, sample: Sample, record: Record
) -> tuple[Fitted, RankSequence | None]:
    """Settle what is open, in order: seasons, break, lags, outliers, terms, rank, normalization."""
    require_method_for(sample, wanted.method)
    rank = read_rank(wanted.rank, sample)
    if rank is None:
        require_true_frequency(sample)
    is_johansen = wanted.method == "johansen"
    with recording() as notes:
        require_few_holes(sample, 1 if isinstance(wanted.p, str) else integer(wanted.p, "p", 1))
        regression, choices = _settle_short_run(wanted, sample)
        require_few_holes(sample, regression.design.p)
        warn_of_lost_dummies(sample, regression.sample, regression.design.p)
        if wanted.chooses_terms and not (is_johansen and rank is None):
            regression, reason = terms_at_rank(
                regression, rank if rank is not None and is_johansen else 1
            )
            choices.append(Choice("deterministic", reason))
        fitted, test = fit_by(
            wanted.method,
            regression,
            wanted.rule if rank is None else rank,
            None if asks_for_auto(wanted.normalize) else wanted.normalize,
            wanted.chooses_terms,
        )
        if is_johansen and asks_for_auto(wanted.normalize):
            fitted = firmly_normalized(fitted)
        chosen = replace(record, choices=tuple(choices), notes=()).followed_by(fitted.record)
        fitted = with_doubts(replace(fitted, record=chosen))
    if wanted.chooses_seasons:  # A second test, on other terms, must not undo the first.
        notes = [note for note in notes if note.kind != "seasons"]
    # The notes on the data come first, then the warnings of the fitting, then the silent notes.
    in_order = replace(chosen, notes=record.notes).with_notes(*notes, *fitted.record.notes)
    return replace(fitted, record=in_order), test


def _settle_short_run(wanted: Specification, sample: Sample) -> tuple[Regression, list[Choice]]:
    p = read_lags(wanted.p)
    choices = []
    if wanted.chooses_seasons:
        sample, choice = choose_seasons(sample)
        choices.append(choice)
    if wanted.chooses_break:  # An outlier's dummy would hide its jump.
        level, draws = wanted.rule.significance, wanted.rule.fresh_draws()
        sample, choice = choose_break(sample, p, level, draws, wanted.chooses_terms)
        choices.append(choice)
    regression, of_lags = choose_lags(sample, p, wanted.chooses_outliers, wanted.chooses_terms)
    return regression, [*choices, *of_lags]


def read_rank(rank: int | str, sample: Sample) -> int | None:
    """The checked rank, or None for "auto"."""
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
    if method in TWO_STEP and sample.weakly_exogenous:
        raise ValueError(
            f"{TWO_STEP[method].title} cannot impose weakly_exogenous, since its regression in "
            f"levels ignores which variables adjust. Use {typed(method='johansen')} for a "
            "partial system."
        )


def fit_by(
    method: str,
    regression: Regression,
    rank: int | RankRule,
    normalize: Variable | Sequence[Variable] | None = None,
    chooses_terms: bool = False,
) -> tuple[Fitted, RankSequence | None]:
    """The fit at this rank, or at the one that this rule chooses, with the test that chose it.

    The rule of a Johansen fit may also choose the terms. The fit's record says what was chosen.
    """
    rows = None
    if normalize is not None:
        rows = positions(normalize, regression.sample.names, "normalize")
    if method in TWO_STEP:
        return _fit_two_step(TWO_STEP[method], regression, rank, rows), None
    if not isinstance(rank, RankRule):
        return _fit_johansen(regression, rank, rows), None
    chosen = choose_rank(regression, rank, chooses_terms)
    if chosen.rank in (0, regression.sample.n):
        rows = None  # There is nothing to choose.
    fitted = _fit_johansen(chosen.regression, chosen.rank, rows, " by the test")
    return replace(fitted, record=chosen.record), chosen.test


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
    return Fitted(regression, estimator, johansen_estimates(estimator, regression))


def _fit_two_step(
    kind: type[EngleGranger], regression: Regression, rank: int | RankRule, rows: list[int] | None
) -> Fitted:
    if not isinstance(rank, RankRule) and rank != 1:
        raise ValueError(
            f"{kind.title} estimates exactly one relation. For rank {rank}, use Johansen's "
            f"method, with {typed(method='johansen')}."
        )
    if rows is not None and len(rows) != 1:
        raise ValueError(
            f"normalize must name one variable, the {kind.title} regression's left side."
        )
    dependent = rows[0] if rows else 0
    fitted = Fitted.by(kind.of(regression, dependent), regression)
    if not isinstance(rank, RankRule):
        return fitted
    if obstacle := why_untestable(regression.sample, rank.inference):
        choice = Choice("rank", f"The relation is assumed, not tested. {obstacle}")
        return replace(fitted, record=Record((choice,)))
    test = residual_test(regression.sample, dependent, rank.inference, rank.fresh_draws())
    warn_of([spurious_note(test, rank.significance)])
    return fitted
