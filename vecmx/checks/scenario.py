"""The doubt that a scenario needs larger shocks than the model has seen."""

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.dates.labels import short_labels
from vecmx.presentation import formats

_IMPLAUSIBLE = 0.001  # the chance of shocks as large as a scenario needs


def judge_scenario(distances: Array, counts: Array, index: pd.Index) -> str:
    """Say how large its shocks are, from each period's χ² and its number of conditions."""
    overall = special.chdtrc(counts.sum(), distances.sum())
    each = special.chdtrc(counts.clip(min=1), distances)
    size = (
        f"χ²({counts.sum()}) = {distances.sum():.1f}, {formats.p_equals(overall)}; the largest "
        f"surprise, {np.sqrt(distances.max()):.1f} standard deviations, is at "
        f"{short_labels(index)[distances.argmax()]}"
    )
    remark = f"The shocks that this scenario needs have {size}."
    if min(overall, each.min() * np.count_nonzero(counts)) < _IMPLAUSIBLE:
        remark = (
            f"This scenario needs implausibly large shocks: {size}. The model may not hold that "
            "far from its data. Check that the path is in the data's own units, and in levels."
        )
        warn("scenario", remark)
    return remark
