"""statsmodels' response and variance analyses, made safe for unit roots."""

from copy import copy
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
from statsmodels.tsa.vector_ar import plotting
from statsmodels.tsa.vector_ar.irf import IRAnalysis
from statsmodels.tsa.vector_ar.var_model import FEVD, VARResults

from vecmx._storage import storable
from vecmx.base.arguments import Array, Seed, Variable, choice, integer, probability, require_memory
from vecmx.base.messages import for_stdout, printable
from vecmx.base.notes import NotApplicable, warn
from vecmx.checks.replications import warn_of_replications
from vecmx.dropin.refusals import NotOffered
from vecmx.numerics.bootstrap import Replicates, Shocks, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import responses
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.presentation.plots import made_legible

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_GIVEN_IMPACT = (
    "var_decomp does not tell how it would change with the estimates, so its responses have no "
    "bands. Use vecmx.irf(fit, method=, order=, ci_method='bootstrap'), which identifies the "
    "shocks again in each replication."
)


def read_steps(value: object, name: str, numbers_each: int) -> int:
    """A count of steps, each of which takes that many numbers of memory."""
    steps = integer(value, name)
    require_memory(steps * numbers_each, f"{name}={steps:,}", "Use fewer.")
    return steps


def refit_responses(
    fitted: Fitted, order: list[int], orth: bool, repl: int, steps: int, rng: Seed, cum: bool
) -> Replicates:
    """Responses of the VECM refitted to Gaussian samples, with its variables in this order."""

    def statistic(refits: Refits, _: np.random.Generator) -> Array:
        sigma = refits.estimates.sigma[:, order][:, :, order]
        impact = np.linalg.cholesky(sigma) if orth else np.eye(fitted.n)
        values = responses(refits.estimates.var_coefs[..., order, :][..., order], impact, steps)
        return values.cumsum(axis=1) if cum else values

    shocks = Shocks.for_refits("simulation", fitted)
    shape = (steps + 1, fitted.n, fitted.n)
    replicates = bootstrap(fitted, shocks, statistic, shape, Draws.read(repl, rng))
    warn_of_replications(replicates)
    return replicates


@storable
class LevelsIRF(IRAnalysis):
    """`IRAnalysis` of a `LevelsVAR`; it never inverts the singular I - ΣA."""

    def __init__(self, var: VARResults, P: Array | None, periods: int, rank: int) -> None:
        if P is not None and np.shape(P) != var.sigma_u.shape:
            raise ValueError(f"var_decomp must have shape {var.sigma_u.shape}; got {np.shape(P)}.")
        impact = None if P is None else np.asarray(P, dtype=float)
        super().__init__(var, P=impact, periods=periods, vecm=True)
        self.lr_effects = var.long_run_effects()
        self.orth_lr_effects = self.lr_effects @ self.P
        self._has_unit_roots = rank < self.neqs

    def fevd_table(self) -> NoReturn:
        raise NotOffered("statsmodels does not implement fevd_table. Use vecmx.fevd(fit).")

    # Monte Carlo bands.

    def errband_mc(
        self,
        orth: bool = False,
        svar: bool = False,
        repl: int = 1000,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        *,
        seed: Seed = None,
    ) -> tuple[Array, Array]:
        """Percentiles of the responses of the VECM, refitted to Gaussian samples."""
        if svar:
            raise NotOffered("This is no SVAR. Use vecmx.irf(fit, method=) for structural shocks.")
        self._require_cholesky(orth)
        return self.model.irf_errband_mc(orth, repl, self.periods, signif, rng, seed=seed)

    def cum_errband_mc(
        self,
        orth: bool = False,
        repl: int = 1000,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        *,
        seed: Seed = None,
    ) -> tuple[Array, Array]:
        """Monte Carlo bands for the cumulative responses."""
        self._require_cholesky(orth)
        return self.model.irf_errband_mc(orth, repl, self.periods, signif, rng, cum=True, seed=seed)

    def err_band_sz1(self, *args: object, **kwargs: object) -> NoReturn:
        raise NotOffered(
            "statsmodels' Sims-Zha bands follow one principal component of the responses, and are "
            "far too narrow to cover them. Use errband_mc, or vecmx.irf(fit, "
            "ci_method='bootstrap')."
        )

    err_band_sz2 = err_band_sz1
    err_band_sz3 = err_band_sz1

    # The delta method.

    @property
    def H(self) -> Array:
        """The derivative of the Cholesky factor, which every orthogonalized covariance uses."""
        self._require_cholesky(orth=True)
        return super().H

    def cov(self, orth: bool = False) -> Array:
        self._require_memory()
        return _without_negative_variances(super().cov(orth))

    def cum_effect_cov(self, orth: bool = False) -> Array:
        self._require_memory()
        return _without_negative_variances(super().cum_effect_cov(orth))

    def lr_effect_cov(self, orth: bool = False) -> Array:
        if self._has_unit_roots:
            raise ValueError(
                "With unit roots, the responses do not sum to a finite effect. For the "
                "uncertainty of their limit, use stderr() at a long horizon."
            )
        effects = self.lr_effects
        impact = self.P if orth else np.eye(self.neqs)
        by_coefs = np.kron(np.tile((effects @ impact).T, self.lags), effects)
        covariance = by_coefs @ self.cov_a @ by_coefs.T
        if orth:
            by_sigma = np.kron(np.eye(self.neqs), effects) @ self.H
            covariance += by_sigma @ self.cov_sig @ by_sigma.T / self.T
        return covariance

    # Plots.

    def plot(self, orth: bool = False, **options: Any) -> "Figure":
        probability(options.get("signif", 0.05), "signif")
        if options.get("plot_stderr", True) and options.get("err_bands") is None:
            options["plot_stderr"] = self._can_draw_bands(orth)
        return made_legible(super().plot(orth, **options), self.model.names)

    def plot_cum_effects(
        self,
        orth: bool = False,
        *,
        impulse: Variable | None = None,
        response: Variable | None = None,
        signif: float = 0.05,
        plot_stderr: bool = True,
        stderr_type: Literal["asym", "mc"] = "asym",
        repl: int = 1000,
        rng: Seed = None,
        seed: Seed = None,
        err_bands: Array | tuple[Array, Array] | None = None,
        **layout: object,
    ) -> "Figure":
        """As in statsmodels, but the line for the limit is drawn only where there is one."""
        choice(stderr_type, "stderr_type", ("asym", "mc"))
        probability(signif, "signif")
        if plot_stderr and err_bands is None:
            plot_stderr = self._can_draw_bands(orth)
        if err_bands is not None:
            stderr_type = "mc"
        elif plot_stderr and stderr_type == "mc":
            err_bands = self.cum_errband_mc(orth, repl, signif, seed if rng is None else rng)
        elif plot_stderr:
            err_bands = self.cum_effect_cov(orth=orth)
        limit = self.orth_lr_effects if orth else self.lr_effects
        figure = plotting.irf_grid_plot(
            self.orth_cum_effects if orth else self.cum_effects,
            err_bands if plot_stderr else None,
            impulse,
            response,
            self.model.names,
            "Cumulative responses (orthogonalized)" if orth else "Cumulative responses",
            signif=signif,
            hlines=None if self._has_unit_roots else limit,
            stderr_type=stderr_type,
            **layout,
        )
        return made_legible(figure, self.model.names)

    def _has_cholesky_shocks(self) -> bool:
        sigma = self.model.sigma_u
        gaps = (self.P - np.linalg.cholesky(sigma)) / np.sqrt(np.diagonal(sigma))[:, None]
        return bool(np.abs(gaps).max() < 1e-8)

    def _require_cholesky(self, orth: bool) -> None:
        if orth and not self._has_cholesky_shocks():
            raise NotApplicable(_GIVEN_IMPACT)

    def _can_draw_bands(self, orth: bool) -> bool:
        if orth and not self._has_cholesky_shocks():
            warn("inference", _GIVEN_IMPACT)
            return False
        return True

    def _require_memory(self) -> None:
        numbers = self.periods * self.neqs**4 * (self.lags + 2)
        require_memory(numbers, f"Standard errors for periods={self.periods:,}", "Use fewer.")


def _without_negative_variances(covariances: Array) -> Array:
    """Rounding may leave one where restrictions fix a response."""
    diagonal = np.arange(covariances.shape[-1])
    covariances[:, diagonal, diagonal] = covariances[:, diagonal, diagonal].clip(min=0)
    return covariances


@storable
class LevelsFEVD(FEVD):
    """statsmodels' `FEVD`, with names that stay text."""

    def summary(self) -> None:
        """Print the tables, as statsmodels does."""
        printed = copy(self)
        printed.names = [for_stdout(printable(name)) for name in self.names]
        FEVD.summary(printed)

    def cov(self) -> NoReturn:
        raise NotOffered(
            "statsmodels does not implement this. Use vecmx.fevd(fit, ci_method='bootstrap')."
        )

    def plot(self, periods: int | None = None, *args: object, **kwargs: object) -> "Figure":
        shown = integer(periods or self.periods, "periods", 1)
        if shown > self.periods:
            raise ValueError(f"There are only {self.periods} periods. Use fevd({shown}).plot().")
        first = copy(self)  # statsmodels' plot fails unless it shows every period.
        first.decomp = self.decomp[:, :shown]
        return made_legible(FEVD.plot(first, shown, *args, **kwargs), self.names)
