"""The steps from data to a fit, which `estimate_vecm` and `auto_vecm` share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from vecmx.base.arguments import Variable, asks_for_auto, integer, listing
from vecmx.base.notes import recording
from vecmx.base.types import Data
from vecmx.checks.dummies import warn_of_lost_dummies
from vecmx.checks.every_fit import with_doubts
from vecmx.checks.holes import require_few_holes
from vecmx.data.events import Dates, with_events
from vecmx.data.sample import (
    Sample,
    WeaklyExogenous,
    read_missing,
    read_sample,
    transformed,
    with_weakly_exogenous,
)
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Terms
from vecmx.data.transforms import Log, Transforms
from vecmx.estimation.fitting import fit_by, read_rank, require_method_for
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.record import Record
from vecmx.numerics.regression import Regression
from vecmx.selection.breaks import choose_break
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.selection.robust_rules import robust_lags, robust_terms
from vecmx.selection.seasonality import choose_seasons
from vecmx.selection.textbook_rules import WIDEST_TERMS, textbook_lags, textbook_terms

LagCriterion: TypeAlias = Literal["auto", "aic", "hqic", "bic", "fpe"]


@dataclass(frozen=True)
class Specification:
    """The model as the user asked for it. "auto" leaves a part to the data."""

    p: int | str
    rank: int | str
    deterministic: str
    seasons: int | str
    outliers: Dates
    breaks: Dates
    normalize: Variable | Sequence[Variable] | None
    method: str
    rule: RankRule
    is_robust: bool  # Choose as `auto_vecm` does.
    weakly_exogenous: WeaklyExogenous = None
    missing: str = "auto"
    sessions: Sessions = None


def read_data(
    wanted: Specification,
    data: Data,
    exog: Data | None,
    exog_coint: Data | None,
    log: Log,
    varnames: Sequence[str] | None = None,
) -> tuple[Sample, Record]:
    """The checked sample. Terms that are still to be chosen start at their widest."""
    deterministic = WIDEST_TERMS if asks_for_auto(wanted.deterministic) else wanted.deterministic
    finds_seasons = wanted.is_robust and asks_for_auto(wanted.seasons)
    terms = Terms.read(deterministic, 0 if finds_seasons else integer(wanted.seasons, "seasons"))
    with recording() as notes:
        sample = read_sample(
            data,
            terms,
            exog,
            exog_coint,
            varnames=varnames,
            missing=read_missing(wanted.missing),
            sessions=wanted.sessions,
        )
    transforms = Transforms.read(log, sample.names)
    outliers = None if asks_for_auto(wanted.outliers) else wanted.outliers
    breaks = None if asks_for_auto(wanted.breaks) else wanted.breaks
    sample = with_events(transformed(sample, transforms), outliers, breaks)
    sample = with_weakly_exogenous(sample, wanted.weakly_exogenous)
    return sample, Record(notes=tuple(notes), transforms=transforms)


def choose_and_fit(
    wanted: Specification, sample: Sample, record: Record
) -> tuple[Fitted, RankSequence | None]:
    """Settle what is open, in order: seasons, break, lags, outliers, terms, rank, normalization."""
    require_method_for(sample, wanted.method)
    rank = read_rank(wanted.rank, sample)
    finds_normalization = wanted.is_robust and asks_for_auto(wanted.normalize)
    with recording() as notes:
        require_few_holes(sample, 1 if isinstance(wanted.p, str) else integer(wanted.p, "p", 1))
        regression, record = _settle_short_run(wanted, sample, record)
        require_few_holes(sample, regression.design.p)
        warn_of_lost_dummies(sample, regression.sample, regression.design.p)
        test = None
        if asks_for_auto(wanted.deterministic):
            known_rank = 1 if wanted.method == "engle_granger" else rank
            find_terms = robust_terms if wanted.is_robust else textbook_terms
            regression, test, choice = find_terms(regression, known_rank, wanted.rule)
            record = record.followed_by(Record((choice,)))
        normalize = None if finds_normalization else wanted.normalize
        fitted, test = fit_by(
            wanted.method, regression, rank, wanted.rule, test, normalize, finds_normalization
        )
        fitted = with_doubts(fitted)
        if record.was_chosen("seasons"):  # A second test, on other terms, must not undo the first.
            notes[:] = [note for note in notes if note.kind != "seasons"]
    return replace(fitted, record=record.with_notes(*notes).followed_by(fitted.record)), test


def _settle_short_run(
    wanted: Specification, sample: Sample, record: Record
) -> tuple[Regression, Record]:
    p = _read_lags(wanted.p)
    finds_outliers = asks_for_auto(wanted.outliers)
    may_drop_trend = asks_for_auto(wanted.deterministic)
    choices = []
    if wanted.is_robust and asks_for_auto(wanted.seasons):
        sample, choice = choose_seasons(sample)
        choices.append(choice)
    if asks_for_auto(wanted.breaks):  # An outlier's dummy would hide its jump.
        given_p = None if isinstance(p, str) else p
        sample, choice = choose_break(sample, given_p, wanted.rule, may_drop_trend)
        choices.append(choice)
    if wanted.is_robust:
        regression, of_lags = robust_lags(sample, p, finds_outliers, may_drop_trend)
    else:
        p = "aic" if p == "auto" else p
        regression, of_lags = textbook_lags(sample, p, finds_outliers, wanted.rule)
    return regression, record.followed_by(Record((*choices, *of_lags)))


def _read_lags(p: int | str) -> int | str:
    if not isinstance(p, str):
        return integer(p, "p", 1)
    if p not in get_args(LagCriterion):
        raise ValueError(
            f"p must be an integer or one of {listing(get_args(LagCriterion))}; got {p!r}."
        )
    return p
