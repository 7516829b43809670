"""The steps from data to a fit, which `estimate_vecm` and `auto_vecm` share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vecmx.base.arguments import Variable, asks_for_auto, integer
from vecmx.base.notes import recording
from vecmx.checks.dummies import warn_of_lost_dummies
from vecmx.checks.every_fit import with_doubts
from vecmx.checks.holes import require_few_holes
from vecmx.checks.series import require_true_frequency
from vecmx.data.sample import Sample
from vecmx.estimation.fitting import fit_by, read_rank, require_method_for
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.record import Choice, Record
from vecmx.numerics.regression import Regression
from vecmx.selection.automatic_lags import choose_lags, read_lags
from vecmx.selection.automatic_terms import terms_at_rank
from vecmx.selection.breaks import choose_break
from vecmx.selection.normalization import firmly_normalized
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.selection.seasonality import choose_seasons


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
            notes[:] = [note for note in notes if note.kind != "seasons"]
    warned_first = replace(chosen, notes=record.notes).with_notes(*notes, *fitted.record.notes)
    return replace(fitted, record=warned_first), test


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
