"""The doubt that a variable which a partial system takes as weakly exogenous adjusts."""

from vecmx.base.argument_names import typed
from vecmx.base.notes import NotApplicable, Note
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.verdicts import chi_square
from vecmx.selection.rank_sequence import RankRule
from vecmx.stats.exogeneity import assumption_test

_LEVEL = 0.05
_LEVEL_AT_RANK_0 = 0.01  # stricter, since a spurious relation would also reject the assumption


def exogeneity_notes(fitted: Fitted) -> list[Note]:
    """A note if the assumption is rejected, with the part of it that can be kept."""
    sample = fitted.sample
    if not sample.weakly_exogenous:
        return []
    # A variable that is wrongly held fixed may be the only one to adjust, and so hide a relation.
    if not fitted.rank and not _whole_system_has_relation(fitted):
        return []
    rank = max(fitted.rank, 1)
    test = assumption_test(fitted, rank, sample.weakly_exogenous)
    if not test.pvalue < (_LEVEL if fitted.rank else _LEVEL_AT_RANK_0):
        return []

    kept = [sample.names[i] for i in _tenable_rows(fitted, rank)]
    adjusting = [name for name in sample.weakly_exogenous_names if name not in kept]
    finding = f"{formats.agreeing(adjusting, 'seems', 'seem')} to adjust"
    if fitted.rank:
        finding += ", so the partial system's rank test, β and multipliers may mislead."
    else:
        finding += " to a relation that the whole system's test finds, and that this fit lacks."
    remedy = {"weakly_exogenous": kept or None}
    advice = f"Use {typed(**remedy)}."
    if not kept:
        advice = f"Fit the whole system, with {typed(**remedy)}."
    text = (
        f"The data reject the weak exogeneity of {formats.named(sample.weakly_exogenous_names)} "
        f"({chi_square(test)}): {finding} {advice}"
    )
    return [Note("exogeneity", text, remedy)]


def _tenable_rows(fitted: Fitted, rank: int) -> list[int]:
    """Free the variable that adjusts most clearly, until the assumption holds of the rest."""
    rows = list(fitted.sample.weakly_exogenous)
    while rows and assumption_test(fitted, rank, rows).is_rejected:
        fewer = [[row for row in rows if row != freed] for freed in rows]
        rows = max(
            fewer, key=lambda rest: Fitted.at_rank(rank, fitted.regression.assuming(rest)).llf
        )
    return rows


def _whole_system_has_relation(fitted: Fitted) -> bool:
    try:
        return RankRule.of(fitted.record).test(fitted.regression.assuming(())).rejects(0)
    except NotApplicable:
        return False
