"""Fitting by the chosen method and rank, with a warning for each doubt about that rank."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Variable, integer, is_auto, listing, positions
from vecmx.base.notes import warn_of
from vecmx.checks.rank import extreme_rank_note, notes_on_test, spurious_note
from vecmx.data.sample import Sample
from vecmx.estimation.by_statsmodels import johansen_estimates
from vecmx.numerics.engle_granger import EngleGranger
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.record import Choice, Record
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.rank_test import CRITERION_WORDS
from vecmx.presentation.resampling import SCHEME_WORDS
from vecmx.selection.engle_granger import residual_test, why_untestable
from vecmx.selection.normalization import firmly_normalized
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.stats.rank_tables import why_no_table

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
    rank: int | None,
    rule: RankRule,
    test: RankSequence | None = None,
    normalize: Variable | Sequence[Variable] | None = None,
    finds_normalization: bool = False,
) -> tuple[Fitted, RankSequence | None]:
    """The fit, and its rank test if one was run.

    Without a `rank`, `test` chooses it, or else a new test by the `rule`. The fit's record then
    says so.
    """
    rows = None
    if normalize is not None:
        rows = positions(normalize, regression.sample.names, "normalize")
    if method == "engle_granger":
        fitted = _fit_two_step(regression, rank, rows, rule.significance)
    elif rank is None:
        test = test or rule.test(regression)
        fitted = _fit_at_tested_rank(regression, test, rows)
    else:
        test = _test_beside_given_rank(regression, rule)
        fitted = _fit_johansen(regression, rank, rows)
    if finds_normalization and method != "engle_granger":
        fitted = firmly_normalized(fitted)
    return fitted, test


def _test_beside_given_rank(regression: Regression, rule: RankRule) -> RankSequence | None:
    if rule.inference != "asymptotic" or regression.sample.terms.is_break_searched:
        return rule.test(regression)
    if rule.is_default:
        return None  # The results make the default test on demand.
    if regression.sample.weakly_exogenous:
        return rule.test(regression)
    if why_no_table(regression.sample, rule.criterion):
        return None
    return rule.test(regression)


def _fit_at_tested_rank(
    regression: Regression, test: RankSequence, rows: list[int] | None
) -> Fitted:
    n = regression.sample.n
    if test.rank in (0, n):
        rows = None  # There is nothing to choose.
    fitted = _fit_johansen(regression, test.rank, rows, " by the test")

    name = CRITERION_WORDS[test.criterion]
    if regression.sample.weakly_exogenous:
        name = f"partial system's {name}"
    level = formats.percent(test.significance)
    warn_of([extreme_rank_note(regression, test), *notes_on_test(regression, test)])
    how = "" if test.inference == "asymptotic" else f", by a {SCHEME_WORDS[test.inference]},"
    reason = f"The {name} test at {level}{how} chose the rank."
    if test.regression.sample.terms.code != regression.sample.terms.code:
        reason += " That test allowed for a trend in the relations, so it holds with any drift."
    return replace(fitted, record=Record((Choice("rank", reason),)))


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
    regression: Regression, rank: int | None, rows: list[int] | None, significance: float
) -> Fitted:
    if rank not in (None, 1):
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
    if rank is not None:
        return fitted
    if obstacle := why_untestable(regression.sample):
        choice = Choice("rank", f"The relation is assumed, not tested. {obstacle}")
        return replace(fitted, record=Record((choice,)))
    warn_of([spurious_note(residual_test(regression.sample, dependent), significance)])
    return fitted
