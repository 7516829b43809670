"""`identify`, and its result."""

import copy
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.fitted import Fitted
from vecmx.display.plots import plot_series
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.identification.base import OveridentificationTest, ReducedForm
from vecmx.identification.methods import METHODS, MethodName
from vecmx.inputs.arguments import Array, choice, listing, one_or_several
from vecmx.inputs.frames import require_distinct
from vecmx.inputs.notes import warn
from vecmx.inputs.types import Canvas
from vecmx.resampling.chunks import generator

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Identification(Displayed):
    """Structural shocks, u_t = Bε_t. Pass it as `method=` to `irf`, `fevd` and the like.

    Attributes
    ----------
    method : str
    impact, long_run : ndarray, shape (n, n)
        B and ΞB, as [variable, shock].
    shocks : DataFrame, shape (T, n)
    llf : float or None
        For likelihood-based methods, with all constants.
    parameters : DataFrame
        What the method estimates for each shock, such as its degrees of freedom.
    overid_test : object or None
        ``stat``, ``df`` and ``pvalue``, for over-identifying zeros.
    draws, weights : ndarray, shapes (k, n, n) and (k,), or None
        The accepted matrices of ``sign`` and ``narrative``, and their probabilities.
    acceptance_rate : float or None
        The share of the candidate rotations that met their restrictions.
    """

    method: str
    impact: Array
    long_run: Array
    shocks: pd.DataFrame
    llf: float | None
    parameters: pd.DataFrame
    overid_test: OveridentificationTest | None
    draws: Array | None
    weights: Array | None
    acceptance_rate: float | None
    _names: tuple[str, ...]
    _options: Mapping[str, object]
    _variances: Array | None
    _notes: tuple[str, ...]

    def __getstate__(self) -> dict[str, object]:
        # A lambda cannot be pickled, and only a later bootstrap would need it.
        options = {
            name: _lost if _is_local_function(value) else value
            for name, value in self._options.items()
        }
        return vars(self) | {"_options": options}

    def to_frame(self) -> pd.DataFrame:
        """The impact matrix, variables down and shocks across."""
        return pd.DataFrame(self.impact, list(self._names), self.shocks.columns, copy=True)

    def summary(self) -> Summary:
        lasting = pd.DataFrame(self.long_run, list(self._names), self.shocks.columns)
        test = self.overid_test
        return Summary(
            "Structural shocks",
            Table.of("Effect on impact (B)", self.to_frame()),
            Table.of("Long-run effect", lasting),
            None if self.parameters.empty else Table.of("The shocks", self.parameters.T),
            None if self.llf is None else f"Log-likelihood: {self.llf:.4f}.",
            f"Over-identification: {test}." if test else None,
            describe(self),
        )

    def plot(self, ax: Canvas = None) -> "Figure":
        """Plot each shock's history on n axes, and return the Figure."""
        return plot_series(self.shocks, ax, "Structural shocks", level=0)


def describe(found: Identification) -> str:
    return " ".join([f"Shocks are identified by {METHODS[found.method].words}.", *found._notes])


def options_of(found: Identification) -> Mapping[str, object]:
    return found._options


def variances_of(found: Identification) -> Array | None:
    """The shocks' conditional variances (T, n), if the method has them."""
    return found._variances


def identify(fit: Fit, method: MethodName = "cholesky", **options: Any) -> Identification:
    """Find B in u_t = Bε_t, with uncorrelated shocks ε_t, holding the reduced form fixed.

    Parameters
    ----------
    fit : VECMResults
    method : str
        From theory: "cholesky", "long_run", "sign", "narrative". From non-Gaussian shocks:
        "fastica", "jade", "sobi", "dcov", "hsic", "student_t", "mixture_normal", "skew_normal",
        "pml", "nongaussian_ml". From changing volatility: "external_volatility",
        "markov_switching", "smooth_transition", "garch".
    **options
        The method's own options, which the manual's identification page lists. Every method
        takes ``shock_names``, and ``rng``, which only "sign" and "narrative" draw from.

    Returns
    -------
    Identification
        ``impact`` (B) and ``long_run`` (ΞB), shape (n, n), and the dated ``shocks``.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.us_macro(), p=2, rank=2)
    >>> structural = vecmx.identify(fit, "long_run")
    >>> list(structural.shocks), structural.long_run[0].round(3)
    (['permanent 1', 'transitory 1', 'transitory 2'], array([0.011, 0.   , 0.   ]))
    """
    return identify_fitted(as_fitted(fit), choice(method, "method", METHODS), options)


def identify_fitted(
    fitted: Fitted, method: str | Identification, options: Mapping[str, Any]
) -> Identification:
    """Run a method by name, or check that an `Identification` belongs to this fit."""
    if isinstance(method, Identification):
        _require_same_fit(method, fitted, options)
        return method
    options = dict(options)
    rng = generator(options.pop("rng", None))
    names = options.pop("shock_names", None)
    _require_known_options(choice(method, "method", METHODS), options)
    # A later bootstrap reads the options again, and must not see the caller's changes to them.
    options = {
        name: value if callable(value) else copy.deepcopy(value) for name, value in options.items()
    }
    sample = fitted.sample
    form = ReducedForm(fitted.estimates, fitted.resid, sample, rng)
    solution = METHODS[method].solve(form, **options)

    doubts = list(solution.doubts)
    if not solution.converged:
        doubts.append(f"The optimizer of {method!r} did not converge, so B is unreliable.")
    for doubt in doubts:
        warn("identification", doubt)
    names = _shock_names(solution.shock_names if names is None else names, fitted.n)
    impact = solution.impact
    long_run = solution.long_run
    if long_run is None:
        long_run = fitted.estimates.long_run_impact @ impact
    return Identification(
        method=method,
        impact=impact,
        long_run=long_run,
        shocks=pd.DataFrame(np.linalg.solve(impact, fitted.resid.T).T, fitted.dates, names),
        llf=solution.llf,
        parameters=pd.DataFrame(dict(solution.parameters), names),
        overid_test=solution.overid_test,
        draws=solution.draws,
        weights=solution.weights,
        acceptance_rate=solution.acceptance_rate,
        _names=sample.names,
        _options=options,
        _variances=solution.variances,
        _notes=(*solution.notes, *(f"Warning: {doubt}" for doubt in doubts)),
    )


def _require_known_options(method: str, options: Mapping[str, object]) -> None:
    _, *parameters = inspect.signature(METHODS[method].solve).parameters.values()
    known = [parameter.name for parameter in parameters]
    if unknown := [name for name in options if name not in known]:
        valid = listing([*known, "shock_names"])
        raise TypeError(f"Method {method!r} has no option {listing(unknown)}; it takes {valid}.")
    required = [p.name for p in parameters if p.default is p.empty and p.name not in options]
    if required:
        raise ValueError(f"Method {method!r} needs the option {listing(required)}.")


def _require_same_fit(given: Identification, fitted: Fitted, options: Mapping[str, object]) -> None:
    if extra := [name for name in options if name != "rng"]:
        raise TypeError(f"An Identification is complete; pass {listing(extra)} to identify.")
    resid = given.shocks.to_numpy() @ given.impact.T
    if (
        resid.shape != fitted.resid.shape
        or (np.abs(resid - fitted.resid) > 1e-5 * fitted.resid.std(axis=0)).any()
    ):
        raise ValueError("This Identification belongs to another fit; call identify on this one.")


def _shock_names(names: object, n: int) -> list[str]:
    if names is None:
        return [f"shock {i + 1}" for i in range(n)]
    names = [str(name) for name in one_or_several(names)]
    if len(names) != n:
        raise ValueError(f"shock_names has {len(names)} names for {n} shocks.")
    require_distinct(names, "the shocks' names")
    return names


def _is_local_function(value: object) -> bool:
    return inspect.isfunction(value) and "<" in value.__qualname__


def _lost(_: Array) -> bool:
    """Stands in a pickle for a `check_func` that could not go into it."""
    raise RuntimeError(
        "check_func was a lambda or local function, which pickling loses. Call identify again."
    )
