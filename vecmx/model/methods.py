"""Fitting by the chosen method and rank, with a warning for each doubt about them."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.display import formats
from vecmx.inputs.arguments import Variable, integer, is_auto, positions
from vecmx.inputs.cautions import warn
from vecmx.model.fitting import fit_engle_granger, fit_johansen
from vecmx.model.normalization import doubt_about_anchors
from vecmx.resampling.shocks import SCHEME_WORDS
from vecmx.selection.engle_granger import residual_test, why_untestable
from vecmx.selection.rank import CRITERION_WORDS, JohansenTest

Method: TypeAlias = Literal["johansen", "engle_granger"]


def read_rank(rank: int | str, n: int) -> int | None:
    """None for "auto"."""
    if is_auto(rank, "rank"):
        return None
    if integer(rank, "rank") > n:
        raise ValueError(f"The rank cannot exceed the {n} variables; got {rank}.")
    return int(rank)


def fit_by(
    method: str,
    regression: Regression,
    rank: int | None,
    test: JohansenTest | None,
    normalize: Variable | Sequence[Variable] | None = None,
    significance: float = 0.05,
) -> Fitted:
    """Without a `rank`, Johansen's method takes that of `test`."""
    names = regression.sample.names
    anchors = None if normalize is None else positions(normalize, names, "normalize")
    if method == "engle_granger":
        fitted = _engle_granger(regression, rank, anchors, significance)
    else:
        fitted = _johansen(regression, rank or 0, anchors, test if rank is None else None)
    if doubt := doubt_about_anchors(fitted.anchors, fitted.estimates.beta, regression):
        warn(doubt)
    return fitted


def rank_choice(rank: int | None, test: JohansenTest | None) -> tuple[str, ...]:
    """What chose the rank, if the user did not."""
    if test is None or rank is not None:
        return ()
    name, level = CRITERION_WORDS[test.criterion], formats.percent(test.significance)
    kind = "" if test.inference == "asymptotic" else f", by a {SCHEME_WORDS[test.inference]},"
    return (f"The {name} test at {level}{kind} chose the rank.",)


def _johansen(
    regression: Regression, rank: int, anchors: list[int] | None, test: JohansenTest | None
) -> Fitted:
    rank = rank if test is None else test.rank
    if test is not None and rank in (0, regression.sample.n):
        anchors = None  # There is nothing to choose.
        meaning = (
            "no cointegration. The fit is a VAR in differences, with no long-run relation"
            if rank == 0
            else "full rank, as if every series were stationary. The fit is a VAR in levels, with "
            "no common trend"
        )
        warn(
            f"At {formats.percent(test.significance)}, the {CRITERION_WORDS[test.criterion]} test "
            f"chooses rank {rank}: {meaning}. Give the rank to impose another."
        )
    if anchors is not None and len(anchors) != rank:
        raise ValueError(
            f"normalize names {formats.counted(len(anchors), 'variable')}, but the rank is {rank}"
            f"{' by the test' * (test is not None)}. Name one variable for each relation."
        )
    return fit_johansen(regression, anchors or list(range(rank)))


def _engle_granger(
    regression: Regression, rank: int | None, anchors: list[int] | None, significance: float
) -> Fitted:
    if rank not in (None, 1):
        raise ValueError(
            f"Engle-Granger estimates exactly one relation. For rank {rank}, use Johansen's "
            "method (method='johansen')."
        )
    if anchors is not None and len(anchors) != 1:
        raise ValueError(
            "normalize must name one variable, the Engle-Granger regression's left side."
        )
    dependent = anchors[0] if anchors else 0
    if rank is None and not why_untestable(regression.sample):
        test = residual_test(regression.sample, dependent)
        if conflict := test.conflict(significance):
            warn(conflict)
        elif (pvalue := test.pvalue) >= significance:
            warn(
                f"The Engle-Granger test finds no cointegration ({formats.p_equals(pvalue)}), so "
                "the relation may be spurious. Pass rank=1 if you know that it holds."
            )
    return fit_engle_granger(regression, dependent)
