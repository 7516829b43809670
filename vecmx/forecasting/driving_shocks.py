"""The shocks that alone meet a scenario, and the refusal of what they cannot reach."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vecmx.base.arguments import Array, positions
from vecmx.base.notes import NotApplicable
from vecmx.base.types import Seed
from vecmx.dates.labels import short_labels
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.outlook import Outlook
from vecmx.numerics.scenarios import OutOfReach
from vecmx.presentation import formats
from vecmx.responses.impulses import Impulse


@dataclass(frozen=True)
class DrivingShocks:
    impulse: Impulse
    columns: list[int]

    @classmethod
    def read(cls, fitted: Fitted, driven_by: object, method: Any, rng: Seed) -> "DrivingShocks":
        is_set = isinstance(method, str) and method in ("sign", "narrative")
        impulse = None if is_set else Impulse.read(fitted, method, {"rng": rng})
        if impulse is None or impulse.draws is not None:
            raise NotApplicable(
                "Sign and narrative restrictions admit a set of identifications, each with its own "
                "scenario, so driven_by cannot use them. Use a method that gives one answer."
            )
        columns = positions(driven_by, impulse.names, "driven_by")
        if not columns:
            raise ValueError("driven_by names no shock.")
        return cls(impulse, columns)

    def impact(self, sigma: Array) -> Array:
        """Their columns of B, for residuals with this covariance if that alone gives B."""
        of_sigma = self.impulse.of_sigma
        return (self.impulse.impact if of_sigma is None else of_sigma(sigma))[..., self.columns]

    @property
    def subject(self) -> str:
        names = [self.impulse.names[j] for j in self.columns]
        return f"the {'shock' if len(names) == 1 else 'shocks'} {formats.named(map(repr, names))}"

    def in_words(self) -> str:
        if len(self.columns) == len(self.impulse.names):
            return "All the shocks move to meet the given levels."
        return (
            f"The given levels are met by {self.subject} alone. The other shocks keep their usual "
            "spread, and are offset where they would move a given level. "
            f"{self.impulse.description}"
        )

    def require_reach(self, outlook: Outlook, names: list[str]) -> None:
        """Refuse a condition that these shocks cannot meet, with the reason."""
        try:
            is_met = np.isfinite(outlook.expected).all()
        except OutOfReach as trouble:
            step = trouble.step - outlook.lead
            date = short_labels(outlook.future.index)[step]
            variables = formats.named(names[i] for i in trouble.variables)
            remedy = "name more shocks"
            if outlook.observed is not None and not np.isnan(outlook.observed[step + 1 :]).all():
                reason = "the data have a later row, and no shock before their last row may move"
                remedy = "put its value in the data"
            elif outlook.observed is not None and not np.isnan(outlook.observed[step]).all():
                reason = "that would change values that are observed already"
            elif trouble.are_too_many:
                reason = "that is more conditions than there are shocks to move them apart"
            elif step == 0:
                reason = "the identification allows no such effect within the first period"
                if self.impulse.ordering:
                    reason += ", as a shock moves no variable that is ordered before its own"
            else:
                reason = (
                    "up to that date they have no effect there that earlier conditions leave free"
                )
            raise NotApplicable(
                f"driven_by: {self.subject} cannot set {variables} at {date}, since {reason}. "
                f"Leave that level free, with NaN, or {remedy}."
            ) from None
        if not is_met:
            raise NotApplicable(
                f"driven_by: to keep to this path, {self.subject} would have to grow without "
                "bound, each undoing the last. Give fewer dates, or name more shocks."
            )
