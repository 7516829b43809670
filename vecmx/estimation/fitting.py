"""Fitting by the chosen method and rank."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Variable, integer, is_auto, listing, positions
from vecmx.base.notes import warn_of
from vecmx.checks.rank import spurious_note
from vecmx.data.sample import Sample
from vecmx.estimation.by_statsmodels import johansen_estimates
from vecmx.numerics.engle_granger import EngleGranger
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.record import Choice, Record
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.automatic_rank import choose_rank
from vecmx.selection.engle_granger_test import residual_test, why_untestable
from vecmx.selection.rank_sequence import RankRule, RankSequence

Method: TypeAlias = Literal["johansen", "engle_granger"]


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
    if method == "engle_granger" and sample.weakly_exogenous:
        raise ValueError(
            "Engle-Granger cannot impose weakly_exogenous, since its static regression ignores "
            f"which variables adjust. Use {typed(method='johansen')} for a partial system."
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
    if method == "engle_granger":
        return _fit_two_step(regression, rank, rows), None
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


def _fit_two_step(regression: Regression, rank: int | RankRule, rows: list[int] | None) -> Fitted:
    if not isinstance(rank, RankRule) and rank != 1:
        raise ValueError(
            f"Engle-Granger estimates exactly one relation. For rank {rank}, use Johansen's "
            f"method, with {typed(method='johansen')}."
        )
    if rows is not None and len(rows) != 1:
        raise ValueError(
            "normalize must name one variable, the Engle-Granger regression's left side."
        )
    dependent = rows[0] if rows else 0
    fitted = Fitted.by(EngleGranger.of(regression, dependent), regression)
    if not isinstance(rank, RankRule):
        return fitted
    if obstacle := why_untestable(regression.sample, rank.inference):
        choice = Choice("rank", f"The relation is assumed, not tested. {obstacle}")
        return replace(fitted, record=Record((choice,)))
    test = residual_test(regression.sample, dependent, rank.inference, rank.fresh_draws())
    warn_of([spurious_note(test, rank.significance)])
    return fitted
