"""Choosing the variables that the relations are solved for, and doubting a poor choice."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from vecmx.base.arguments import Array, listing
from vecmx.base.messages import typed
from vecmx.base.notes import Note
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Choice, Fitted, Record
from vecmx.numerics.matrices import firmer_rows, firmest_rows
from vecmx.presentation import formats


def renormalized(fitted: Fitted, rows: Sequence[int]) -> Fitted:
    """An unrestricted Johansen fit, with β's identity in other rows."""
    estimator = Johansen(fitted.rank, tuple(rows), fitted.sample.weakly_exogenous)
    alpha, beta = estimator.normalize(fitted.estimates.alpha, fitted.estimates.beta)
    estimates = replace(fitted.estimates, alpha=alpha, beta=beta)
    return replace(fitted, estimator=estimator, estimates=estimates)


def firmly_normalized(fitted: Fitted) -> Fitted:
    if fitted.rank in (0, fitted.n):
        return fitted
    rows = _among_modelled(firmest_rows, fitted) or list(fitted.normalized_on)
    names = formats.named(fitted.names[i] for i in rows)
    if fitted.rank == fitted.highest_rank:
        reason = f"β is normalized on {names}, since the other variables are weakly exogenous."
    elif fitted.rank == 1:
        reason = f"The relation is solved for {names}, which has a large weight in it."
    else:
        reason = f"The relations are solved for {names}, which have large weights in them."
    record = fitted.record.followed_by(Record((Choice("normalize", reason),)))
    return replace(renormalized(fitted, rows), record=record)


def firmer_normalization(fitted: Fitted) -> list[int] | None:
    """Better variables to normalize on, if the fit's own barely enter the relations."""
    return _among_modelled(firmer_rows, fitted)


def _among_modelled(
    find_rows: Callable[[Array, Array, Sequence[int]], list[int] | None], fitted: Fitted
) -> list[int] | None:
    """Rows to normalize on, of which none is weakly exogenous unless the user chose such a one."""
    rows = sorted({*fitted.sample.modelled, *fitted.normalized_on})
    current = [rows.index(row) for row in fitted.normalized_on]
    found = find_rows(fitted.estimates.beta[rows], fitted.sample.y[:, rows], current)
    return None if found is None else [rows[i] for i in found]


def weak_normalization_note(fitted: Fitted) -> Note | None:
    if fitted.rank in (0, fitted.n) or fitted.estimator.restrictions:
        return None
    better = firmer_normalization(fitted)
    if better is None:
        return None
    names = fitted.names
    enters = "enters the relation" if fitted.rank == 1 else "enter one of the relations"
    remedy = [names[i] for i in better]
    return Note(
        "normalization",
        f"β is normalized on {listing(names[i] for i in fitted.normalized_on)}, which barely "
        f"{enters}, so its coefficients and standard errors are inflated and unreliable. "
        f"Use {typed(normalize=remedy)}; responses and forecasts do not change.",
        {"normalize": remedy},
    )
