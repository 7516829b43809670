"""Whether a quarterly or monthly sample needs seasonal dummies."""

from dataclasses import replace

import numpy as np

from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample, estimable
from vecmx.dates.labels import is_dated
from vecmx.dates.units import periods_per_year
from vecmx.numerics.record import Choice
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.stats.lag_criteria import lag_criteria
from vecmx.stats.score_tests import LEVEL, seasons_pvalue


def choose_seasons(sample: Sample) -> tuple[Sample, Choice]:
    seasons = periods_per_year(sample.index)
    if seasons not in (4, 12):
        cause = "are not quarterly or monthly" if is_dated(sample.index) else "have no dates"
        return sample, Choice("seasons", f"The data {cause}, so no seasons were sought.")
    pvalue = seasons_pvalue_at_suitable_lags(sample, seasons)
    if np.isnan(pvalue):
        reason = "The sample is too short to test for seasons"
        if sample.exog.names:
            reason += ", or exog has them already"
        return sample, Choice("seasons", f"{reason}.")
    evidence = formats.p_equals(pvalue)
    if pvalue < LEVEL:
        reason = f"The series have a seasonal pattern ({evidence})."
        return _with_seasons(sample, seasons), Choice("seasons", reason)
    return sample, Choice("seasons", f"At 1%, the series show no seasonal pattern ({evidence}).")


def seasons_pvalue_at_suitable_lags(sample: Sample, seasons: int) -> float:
    """Test at the lags that suit the seasonal model, since longer ones can mimic the dummies."""
    try:
        p = lag_criteria(_with_seasons(sample, seasons), weighted=True).best["hqic"]
        return seasons_pvalue(Regression.of(estimable(sample, p), p), seasons)
    except NotApplicable:
        return np.nan


def _with_seasons(sample: Sample, seasons: int) -> Sample:
    return replace(sample, terms=replace(sample.terms, seasons=seasons))
