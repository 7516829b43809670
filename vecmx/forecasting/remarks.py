"""What a forecast's summary says of its start and its conditions."""

import numpy as np

from vecmx.checks.scenario import judge_scenario
from vecmx.data.sample import Sample
from vecmx.data.timeline import Timeline, holidays_in_words
from vecmx.dates.labels import labels_at, short_labels
from vecmx.dates.spacing import with_frequency
from vecmx.forecasting.units import Units
from vecmx.numerics.chunks import Draws
from vecmx.numerics.outlook import Outlook
from vecmx.presentation import formats
from vecmx.presentation.resampling import SCHEME_WORDS, tally
from vecmx.responses.bands import BY_FORMULA

_ALL_SHOCKS = (
    "All shocks move to meet them, so this shows what usually goes with such a path, and not what "
    "it causes. For that, name a shock in driven_by."
)
SHRUNK = (
    "The coefficients, but for β, were estimated again for this forecast: with shrinkage, and with "
    "less weight on stormy and on old rows."
)


def origin_in_words(sample: Sample, timeline: Timeline, outlook: Outlook) -> tuple[str, ...]:
    remarks = [_hindsight(sample, int(timeline.ticks[-1])), holidays_in_words(timeline.holidays)]
    if outlook.lead:
        is_hole = np.isnan(outlook.known[: outlook.lead]).any(axis=1)
        holes = labels_at(np.flatnonzero(is_hole) - outlook.lead, with_frequency(timeline.index))
        remarks.append(
            f"The missing values at {formats.named(holes)} are inferred from the rows around them, "
            "and any band allows for that."
        )
    if sample.session_starts:
        remarks.append("The forecast goes on as within one session, with no move between sessions.")
    return tuple(remarks)


def _hindsight(sample: Sample, origin: int) -> str:
    """What a forecast from inside the sample knows of the rows after its origin."""
    if origin >= len(sample.y) - 1:
        return ""
    text = (
        "The forecast starts before the sample ends, so its coefficients have seen later rows, up "
        f"to {short_labels(sample.index[-1:])[0]}. For a test out of sample, use backtest or refit."
    )
    events = sorted(sample.terms.outliers + sample.terms.breaks)
    if unknown := [event.label for event in events if event.row > origin]:
        text += f" Outliers and breaks after its start play no part: {formats.joined(unknown)}."
    return text


def conditions_in_words(outlook: Outlook, units: Units, how: str) -> tuple[str, ...]:
    """What the forecast is conditional on, and how large the shocks of a scenario are."""
    remarks = []
    if outlook.observed is not None:
        remarks.append("The forecast is conditional on the values in the incomplete last rows.")
    if outlook.given is not None:
        conditional = "The forecast is conditional on the given levels."
        if any(units.each[i].lag for i in (~np.isnan(outlook.given)).nonzero()[1]):
            conditional += " Growth is marked as given where both levels behind it are known."
        counts = (~np.isnan(outlook.given)).sum(axis=1)
        remarks += [
            conditional,
            how or _ALL_SHOCKS,
            judge_scenario(outlook.distances(), counts, outlook.future.index),
        ]
    return tuple(remarks)


def bands_in_words(
    ci_method: str, conf_level: float, draws: Draws | None, refit: bool, failed: int, explosive: int
) -> str:
    level = formats.percent(conf_level)
    as_known = "which take the coefficients as known."
    if draws is None:
        return f"{level} Gaussian bands, {as_known}" if ci_method in BY_FORMULA else ""
    words = f"{level} bands from a {SCHEME_WORDS[ci_method]} of {draws.reps:,} paths"
    if refit:
        return f"{words}, each with its own refitted coefficients: {tally(failed, explosive)}."
    return f"{words}, {as_known}"
