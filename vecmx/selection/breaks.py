"""The rule behind `breaks="auto"`."""

from dataclasses import replace

from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample, events_at
from vecmx.numerics.chunks import Draws
from vecmx.numerics.record import Choice, Record
from vecmx.presentation import formats
from vecmx.selection.automatic_terms import WIDEST_TERMS
from vecmx.stats.break_search import BreakSearch, break_test
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.lag_criteria import lag_criteria

# A false break nearly always brings a false relation, which adds to the rank test's own.
_SHARE_OF_LEVEL = 0.5


def choose_break(
    sample: Sample, p: int | str, significance: float, draws: Draws, may_drop_trend: bool = False
) -> tuple[Sample, Choice]:
    """The sample with one break, if that is significant. `p` may still be open."""
    search = _search(sample, None if isinstance(p, str) else p, may_drop_trend)
    level = _SHARE_OF_LEVEL * significance
    if level * (draws.reps + 1) <= 1:
        raise NotApplicable(f"reps={draws.reps} is too few ever to find a break.")
    row, pvalue = break_test(search, draws.copy())
    (event,) = events_at([row], sample.index)
    evidence = f"{formats.p_equals(pvalue)}, allowing for the search"
    if pvalue >= level:
        reason = f"At {formats.percent(level)}, no break is significant ({evidence})."
        return sample, Choice("breaks", reason)
    reason = f"The search found a break at {event.label} ({evidence})."
    terms = sample.terms.with_breaks((event,), is_searched=True)
    return replace(sample, terms=terms), Choice("breaks", reason)


def likeliest_break(sample: Sample, p: int, record: Record) -> int:
    """The row that the search would pick, had it come before the choices in this record."""
    given_p = None if record.was_chosen("p") else p
    search = _search(sample, given_p, record.was_chosen("deterministic"))
    return int(search.best(sample.y)[1])


def _search(sample: Sample, p: int | None, may_drop_trend: bool) -> BreakSearch:
    if may_drop_trend:
        code = WIDEST_TERMS if drift_pvalues(sample.changes).min() < 0.05 else "ci"
        sample = replace(sample, terms=replace(sample.terms, code=code))
    if p is None:  # At least two, since a missing lag makes the test reject too often.
        p = max(lag_criteria(sample, weighted=True).best["hqic"], 2)
    return BreakSearch.of(sample, p)
