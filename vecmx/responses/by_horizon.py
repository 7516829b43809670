"""The form of result that `irf` and `fevd` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Canvas, Variable, positions
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, band, guide, line_style
from vecmx.presentation.tables import Displayed, Table
from vecmx.responses.bands import Bands
from vecmx.responses.impulses import Impulse

Chosen: TypeAlias = Variable | Sequence[Variable] | None  # None is all
Result = TypeVar("Result", bound="ByHorizon")


@dataclass(frozen=True, repr=False, eq=False)
class ByHorizon(Displayed):
    """An array [horizon, variable, shock], with optional bands of the same shape."""

    values: Array
    ci_lower: Array | None
    ci_upper: Array | None
    varnames: list[str]
    shock_names: list[str]
    method: str
    ci_method: str
    conf_level: float
    failed: int
    explosive: int
    _title: str
    _notes: str

    _FIRST_HORIZON: ClassVar[int]
    _ROW: ClassVar[str]

    @property
    def horizon(self) -> int:
        return self._FIRST_HORIZON + len(self.values) - 1

    def to_frame(self) -> pd.DataFrame:
        """One row for each horizon, variable and shock."""
        horizons = range(self._FIRST_HORIZON, self.horizon + 1)
        index = pd.MultiIndex.from_product(
            [horizons, self.varnames, self.shock_names], names=["horizon", self._ROW, "shock"]
        )
        arrays = {"value": self.values, "ci_lower": self.ci_lower, "ci_upper": self.ci_upper}
        return pd.DataFrame({k: v.ravel() for k, v in arrays.items() if v is not None}, index)

    def _tables(self, title: str, decimals: int | None = None) -> list[Table]:
        """One table a variable, at a few horizons, with each band beneath its value."""
        tables = []
        for i, name in enumerate(self.varnames):
            if decimals is None:
                cell = formats.alike(self.values[:, i])
            else:
                cell = partial(formats.fixed, decimals=decimals)
            rows: list[list[str]] = []
            for horizon in formats.selected_horizons(self._FIRST_HORIZON, self.horizon):
                at = (horizon - self._FIRST_HORIZON, i)
                rows.append([formats.whole(horizon), *map(cell, self.values[at])])
                if self.ci_lower is not None and self.ci_upper is not None:
                    limits = zip(self.ci_lower[at], self.ci_upper[at], strict=True)
                    bands = [formats.interval(cell(low), cell(high)) for low, high in limits]
                    rows.append(["", *bands])
            header = ["horizon", *self.shock_names]
            tables.append(Table(f"{title} {name}", header, rows, aside=", by shock"))
        return tables

    def _grid(self, ax: Canvas, variable: Chosen, shock: Chosen) -> Panels:
        """One panel for each chosen variable and shock."""
        rows = chosen_positions(variable, self.varnames, self._ROW)
        columns = chosen_positions(shock, self.shock_names, "shock")
        panels = Panels(ax, len(rows), len(columns), self._title, share_rows=True)
        horizons = np.arange(self._FIRST_HORIZON, self.horizon + 1)
        for (row, column), axes in np.ndenumerate(panels.axes):
            at = (slice(None), rows[row], columns[column])
            axes.plot(horizons, self.values[at], **line_style(0))
            if self.ci_lower is not None and self.ci_upper is not None:
                band(axes, horizons, self.ci_lower[at], self.ci_upper[at])
            guide(axes)
        panels.name_rows([self.varnames[i] for i in rows])
        panels.name_columns([formats.shock_label(self.shock_names[j]) for j in columns])
        panels.count_axis("horizon")
        return panels


def chosen_positions(chosen: Chosen, names: list[str], argument: str) -> Sequence[int]:
    if chosen is None:
        return range(len(names))
    return positions(chosen, names, argument)


def assemble(
    kind: type[Result], title: str, values: Array, names: list[str], impulse: Impulse, bands: Bands
) -> Result:
    """The result of that kind, with a title that names its bands."""
    level = formats.percent(bands.conf_level)
    if impulse.is_weak and bands.lower is not None:
        is_finite = np.isfinite(bands.lower).all()
        title += f", with {level} bands for any shock" if is_finite else ", with unbounded bands"
    elif bands.is_corrected:
        title += f", with {level} bias-corrected bands"
    elif bands.ci_method != "none":
        title += f", with {level} bands"
    elif bands.lower is not None:
        title += f", with {level} of the identified set"
    return kind(
        values=values,
        ci_lower=bands.lower,
        ci_upper=bands.upper,
        varnames=names,
        shock_names=impulse.names,
        method=impulse.method,
        ci_method=bands.ci_method,
        conf_level=bands.conf_level,
        failed=bands.failed,
        explosive=bands.explosive,
        _title=title,
        _notes=f"{impulse.description} {bands.words}".strip(),
    )
