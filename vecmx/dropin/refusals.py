"""How an inherited member refuses, where statsmodels' own would be wrong or do nothing."""

from typing import ClassVar

import numpy as np

from vecmx._storage import storable
from vecmx.base.notes import NotApplicable

NEW_ROWS = (
    "To forecast from new rows, use vecmx.forecast(fit, steps, data=). To estimate the model on "
    "them, use vecmx.refit(fit, data)."
)
OTHER_MODEL = (
    "For another model, fit again, or use vecmx.restrict. To forecast from new rows, use "
    "vecmx.forecast(fit, steps, data=)."
)


@storable
class NotOffered(NotApplicable, NotImplementedError):
    """Programs written for statsmodels expect the second base, and those for vecmx the first."""


@storable
class NotAssignable(AttributeError, ValueError):
    """An attribute only reports on the fit, so a new value would have no effect."""


class FixedAttributes:
    """Refuses a new value for an attribute that statsmodels computes from, and vecmx does not."""

    _advice_on_assigning: ClassVar[dict[str, str]] = {}
    _is_built = True  # A constructor lowers this while it runs.

    def __setattr__(self, name: str, value: object) -> None:
        is_fixed = self._is_built and name in self._advice_on_assigning
        if is_fixed and not np.array_equal(getattr(self, name), value):  # type: ignore[arg-type]
            raise NotAssignable(
                f"{name} cannot be assigned: the fit would not follow it. "
                f"{self._advice_on_assigning[name]}"
            )
        super().__setattr__(name, value)
