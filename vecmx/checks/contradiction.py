"""The doubt that the unit-root tests rule out the rank."""

import pandas as pd

from vecmx.base.argument_names import typed
from vecmx.base.notes import Note
from vecmx.checks.dynamics import rank_remedy
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.stats.unit_roots import likeliest_orders, names_by_order


def contradiction_note(fitted: Fitted, evidence: pd.DataFrame) -> Note | None:
    stationary = names_by_order(evidence).get("I(0)", [])
    if given := [name for name in stationary if name in fitted.sample.weakly_exogenous_names]:
        return _stationary_drivers(fitted, given)
    kinds = likeliest_orders(evidence)
    integrated = list(kinds.index[kinds.isin(["I(1)", "I(2)"])])
    highest = min(fitted.n - 1 if integrated else fitted.n, fitted.highest_rank)
    possible = range(len(stationary), highest + 1)
    if fitted.rank in possible:
        return None
    if fitted.rank == fitted.n:
        subject = formats.agreeing(integrated, "looks", "look")
        clash = f"{subject} integrated, but at full rank every series is stationary"
    else:
        subject = formats.agreeing(stationary, "looks", "look")
        clash = (
            f"{subject} stationary, which needs a rank of at least {len(stationary)}, not "
            f"{fitted.rank}"
        )
    opening = f"The unit-root tests and the rank contradict each other: {clash}."
    if not fitted.estimator.rests_on_rank_test:
        return Note("contradiction", f"{opening} Johansen's method can fit a higher rank.")
    rank = min(possible, key=lambda rank: abs(rank - fitted.rank))
    advice = f"If you trust the unit-root tests, give the rank, such as {typed(rank=rank)}."
    return Note("contradiction", f"{opening} {advice}", rank_remedy(fitted, rank))


def _stationary_drivers(fitted: Fitted, stationary: list[str]) -> Note:
    kept = [name for name in fitted.sample.weakly_exogenous_names if name not in stationary]
    remedy = {"weakly_exogenous": kept or None}
    return Note(
        "contradiction",
        f"{formats.agreeing(stationary, 'looks', 'look')} stationary, but a weakly exogenous "
        "variable has a stochastic trend of its own, which the partial system's rank test "
        "assumes. A stationary driver belongs in exog, or else among the modelled variables, with "
        f"{typed(**remedy)}.",
        remedy,
    )
