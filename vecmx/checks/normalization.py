"""The doubt that β is normalized on variables which barely enter the relations."""

from vecmx.base.argument_names import typed
from vecmx.base.arguments import listing
from vecmx.base.notes import Note
from vecmx.numerics.fitted import Fitted
from vecmx.selection.normalization import firmer_normalization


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
