"""What `irf` and `fevd` share: the shocks, the bands and the form of the result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from vecmx.core.estimates import Estimates
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.plots import Panels, band, guide, line_style
from vecmx.display.tables import Displayed, Table
from vecmx.identification.identify import Identification, identify_fitted
from vecmx.identification.methods import METHODS
from vecmx.identification.replicates import Plan, plan_bootstrap, plan_from_sigma
from vecmx.identification.signs import weighted_quantiles
from vecmx.inputs.arguments import Array, choice, listing, positions, require_memory
from vecmx.resampling.bootstrap import Refits, bootstrap, tally
from vecmx.resampling.chunks import Draws
from vecmx.resampling.shocks import SCHEME_WORDS

# From estimates and B, with or without a batch axis, to the array [h, variable, shock].
Measure = Callable[[Estimates, Array], Array]


def _unit_shocks(sigma: Array) -> Array:
    return np.broadcast_to(np.eye(sigma.shape[-1]), sigma.shape)


def _generalized_shocks(sigma: Array) -> Array:
    return sigma / np.sqrt(np.diagonal(sigma, 0, -2, -1))[..., None, :]


# These do not factorize Σ, so they are no identifications.
_CORRELATED = {
    "reduced_form": (_unit_shocks, "Each shock is one unit of one residual."),
    "generalized": (
        _generalized_shocks,
        "Shocks are generalized (Pesaran and Shin): one standard deviation of one residual, with "
        "the others moving as they usually do.",
    ),
}


@dataclass(frozen=True)
class Impulse:
    """The shocks whose effects are traced."""

    method: str
    impact: Array
    names: list[str]
    description: str
    identification: Identification | None = None

    @classmethod
    def read(
        cls, fitted: Fitted, method: Any, options: Mapping[str, Any], draws: Draws, *also: str
    ) -> "Impulse":
        """`also` names the correlated shocks that the caller accepts."""
        if (
            not isinstance(method, Identification)
            and choice(method, "method", [*METHODS, *also]) in also
        ):
            if options:
                raise TypeError(f"Method {method!r} takes no options; got {listing(options)}.")
            impact, description = _CORRELATED[method]
            return cls(method, impact(fitted.estimates.sigma), fitted.names, description)
        found = identify_fitted(fitted, method, {**options, "rng": draws.rng})
        return cls(found.method, found.impact, list(found.shocks), found._description(), found)

    def plan(self, fitted: Fitted, scheme: str) -> Plan:
        if self.identification is None:
            return plan_from_sigma(fitted, scheme, _CORRELATED[self.method][0])
        return plan_bootstrap(fitted, self.identification, scheme)


@dataclass(frozen=True)
class Bands:
    lower: Array | None = None
    upper: Array | None = None
    ci_method: str = "none"
    words: str = ""
    failed: int = 0
    explosive: int = 0


def resampled_bands(
    fitted: Fitted,
    impulse: Impulse,
    measure: Measure,
    shape: tuple[int, ...],
    ci_method: str,
    conf_level: float,
    draws: Draws,
) -> Bands:
    """Bootstrap bands or, with no `ci_method`, the spread of an identified set."""
    found, level = impulse.identification, formats.percent(conf_level)
    is_set = found is not None and found.draws is not None
    if ci_method == "none":
        if found is None or found.draws is None:
            return Bands()
        size = 4 * len(found.draws) * int(np.prod(shape))
        require_memory(size, "Tracing every draw", "Lower draws or the horizon.")
        copies = fitted.estimates[None][np.zeros(len(found.draws), dtype=int)]
        tails = [(1 - conf_level) / 2, (1 + conf_level) / 2]
        lower, upper = weighted_quantiles(measure(copies, found.draws), tails, found.weights)
        words = f"Bands span the central {level} of the identified set; they ignore sampling error."
        return Bands(lower, upper, "none", words)

    plan = impulse.plan(fitted, ci_method)
    statistic = partial(_measure_refits, measure, plan.impacts)
    replicates = bootstrap(fitted, plan.shocks, statistic, shape, draws, plan.largest_chunk)
    replicates.warn_if_doubtful()
    words = (
        f"{level} bands from a {SCHEME_WORDS[plan.shocks.scheme]} with {draws.reps:,} refits: "
        f"{tally(replicates.failed, replicates.explosive)}."
    ) + " They span the identified set as well as sampling error." * is_set
    lower, upper = replicates.band(conf_level)
    return Bands(lower, upper, plan.shocks.scheme, words, replicates.failed, replicates.explosive)


def _measure_refits(
    measure: Measure, impacts: Callable[..., Array], refits: Refits, rng: np.random.Generator
) -> Array:
    return measure(refits.estimates, impacts(refits, rng))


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

    @classmethod
    def _of(
        cls,
        values: Array,
        fitted: Fitted,
        impulse: Impulse,
        bands: Bands,
        conf_level: float,
        title: str,
    ) -> Any:
        if bands.ci_method != "none":
            title += f", with {formats.percent(conf_level)} bands"
        elif bands.lower is not None:
            title += f", with {formats.percent(conf_level)} of the identified set"
        return cls(
            values=values,
            ci_lower=bands.lower,
            ci_upper=bands.upper,
            varnames=fitted.names,
            shock_names=impulse.names,
            method=impulse.method,
            ci_method=bands.ci_method,
            conf_level=conf_level,
            failed=bands.failed,
            explosive=bands.explosive,
            _title=title,
            _notes=f"{impulse.description} {bands.words}".strip(),
        )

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
            cell = (
                formats.alike(self.values[:, i])
                if decimals is None
                else partial(formats.fixed, decimals=decimals)
            )
            rows = []
            for horizon in formats.selected_horizons(self._FIRST_HORIZON, self.horizon):
                at = (horizon - self._FIRST_HORIZON, i)
                rows += [[str(horizon), *map(cell, self.values[at])]]
                if self.ci_lower is not None and self.ci_upper is not None:
                    limits = zip(self.ci_lower[at], self.ci_upper[at], strict=True)
                    rows += [["", *(f"[{cell(low)}, {cell(high)}]" for low, high in limits)]]
            tables += [Table(f"{title} {name}, by shock", ["horizon", *self.shock_names], rows)]
        return tables

    def _grid(self, ax: Any, variable: Any, shock: Any) -> Panels:
        """One panel for each chosen variable and shock."""
        rows, columns = (
            range(len(names)) if chosen is None else positions(chosen, names, argument)
            for chosen, names, argument in (
                (variable, self.varnames, self._ROW),
                (shock, self.shock_names, "shock"),
            )
        )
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
