"""Doubts about a bootstrap: too few replications, or failed or explosive ones."""

from collections.abc import Sequence
from typing import NamedTuple

from vecmx.base.notes import warn
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.fitted import Fitted
from vecmx.presentation.sentences import doubt_about_pvalues, pvalue_source, tally
from vecmx.stats.likelihood_ratio import NullTest
from vecmx.stats.rank_bootstrap import NullRank

_TOLERATED_EXPLOSIVE_SHARE = 0.05


def warn_of_replications(replicates: Replicates) -> None:
    """Check the bootstrap behind a band or an interval."""
    failed, explosive = replicates.failed, replicates.explosive
    reps = replicates.reps
    if failed or explosive > _TOLERATED_EXPLOSIVE_SHARE * reps:
        warn(
            "replications",
            f"Of {reps} bootstrap replications, {tally(failed, explosive)}. Read the result with "
            "care, and check the rank, the lags and the identifying assumptions.",
        )


def warn_of_test_bootstrap(reps: int, failed: int) -> None:
    """Check the bootstrap of a test. Explosive refits are no doubt: a false null brings many."""
    if failed:
        text = f"{failed} bootstrap replications of the test failed and were left out."
        warn("replications", text)
    if 0.05 * (reps + 1) <= 1:
        warn("replications", f"reps={reps} is too few ever to reject at 5%. Use several hundred.")


def warn_of_rank_bootstrap(nulls: Sequence[NullRank]) -> None:
    """Check the bootstraps of the ranks that a sequence of tests has reached."""
    for rank, null in enumerate(nulls):
        if not null.is_stable:
            warn(
                "replications",
                f"The estimates at rank {rank} are explosive, so its bootstrap p-value is "
                "doubtful.",
            )
    if failed := sum(null.replicates.failed for null in nulls):
        warn(
            "replications",
            f"{failed} bootstrap replications of the rank test failed and were left out.",
        )


class Provenance(NamedTuple):
    """Where a set of p-values came from."""

    failed: int = 0  # bootstrap replications, over all the tests
    explosive: int = 0
    words: str = ""  # a line for the summary, on their source or their limits
    reps: int = 0


def pvalues_of(tests: Sequence[NullTest], fitted: Fitted) -> tuple[list[float], Provenance]:
    """The tests' p-values, by the fit's inference."""
    inference, draws = fitted.record.own_inference, fitted.record.fresh_draws()
    pvalues, runs = zip(*(test.pvalue(inference, draws) for test in tests), strict=True)
    if not any(test.df for test in tests):
        return list(pvalues), Provenance()
    return list(pvalues), provenance_of([run for run in runs if run], fitted, inference)


def provenance_of(runs: Sequence[Replicates], fitted: Fitted, scheme: str) -> Provenance:
    """Sum up the bootstraps behind some p-values, if any, and warn if they are doubtful."""
    if not runs:
        return Provenance(words=doubt_about_pvalues(fitted.regression))
    failed = sum(run.failed for run in runs)
    explosive = sum(run.explosive for run in runs)
    reps = runs[0].reps
    warn_of_test_bootstrap(reps, failed)
    under = "the null" if len(runs) == 1 else "each null"
    return Provenance(
        failed, explosive, pvalue_source(scheme, reps, failed, explosive, under), reps
    )
