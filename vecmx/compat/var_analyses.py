"""statsmodels' response and variance analyses, made safe for unit roots."""

from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.exceptions import ComplexWarning
from statsmodels.tsa.vector_ar import plotting
from statsmodels.tsa.vector_ar.irf import IRAnalysis
from statsmodels.tsa.vector_ar.var_model import FEVD, VARResults

from vecmx.core.dynamics import responses
from vecmx.core.fitted import Fitted
from vecmx.display.plots import made_legible
from vecmx.inputs.arguments import Array, Variable, choice
from vecmx.inputs.notes import ignoring
from vecmx.inputs.types import Seed
from vecmx.resampling.bootstrap import Refits, Replicates, bootstrap
from vecmx.resampling.chunks import Draws
from vecmx.resampling.shocks import Shocks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AnySeed: TypeAlias = Seed | np.random.RandomState  # statsmodels takes both kinds


def refit_responses(
    fitted: Fitted, order: list[int], orth: bool, repl: int, steps: int, rng: AnySeed, cum: bool
) -> Replicates:
    """Responses of the VECM refitted to Gaussian samples, with its variables in this order."""
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**31, size=4).tolist()

    def statistic(refits: Refits, _: np.random.Generator) -> Array:
        sigma = refits.estimates.sigma[:, order][:, :, order]
        impact = np.linalg.cholesky(sigma) if orth else np.eye(fitted.n)
        values = responses(refits.estimates.var_coefs[..., order, :][..., order], impact, steps)
        return values.cumsum(axis=1) if cum else values

    shocks, shape = Shocks.for_refits("simulation", fitted), (steps + 1, fitted.n, fitted.n)
    replicates = bootstrap(fitted, shocks, statistic, shape, Draws.read(repl, rng))
    replicates.warn_if_doubtful()
    return replicates


class LevelsIRF(IRAnalysis):
    """`IRAnalysis` of a `LevelsVAR`; it never inverts the singular I - ΣA."""

    def __init__(self, var: VARResults, P: Array | None, periods: int, rank: int) -> None:
        super().__init__(var, P=P, periods=periods, vecm=True)
        self.lr_effects = var.long_run_effects()
        self.orth_lr_effects = self.lr_effects @ self.P
        self._has_unit_roots = rank < self.neqs

    # These cast real eigenvalues that SciPy gives a complex type.
    err_band_sz1 = ignoring(ComplexWarning)(IRAnalysis.err_band_sz1)
    err_band_sz2 = ignoring(ComplexWarning)(IRAnalysis.err_band_sz2)
    err_band_sz3 = ignoring(ComplexWarning)(IRAnalysis.err_band_sz3)

    def fevd_table(self) -> None:
        raise ValueError("statsmodels does not implement fevd_table. Use vecmx.fevd(fit).")

    def lr_effect_cov(self, orth: bool = False) -> Array:
        if self._has_unit_roots:
            raise ValueError(
                "With unit roots, the responses do not sum to a finite effect. For the "
                "uncertainty of their limit, use stderr() at a long horizon."
            )
        effects, impact = self.lr_effects, self.P if orth else np.eye(self.neqs)
        by_coefs = np.kron(np.tile((effects @ impact).T, self.lags), effects)
        by_sigma = np.kron(np.eye(self.neqs), effects) @ self.H * orth
        return by_coefs @ self.cov_a @ by_coefs.T + by_sigma @ self.cov_sig @ by_sigma.T / self.T

    def plot(self, *args: object, **kwargs: object) -> "Figure":
        return made_legible(super().plot(*args, **kwargs), self.model.names)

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
        rng: AnySeed = None,
        seed: AnySeed = None,
        err_bands: Array | tuple[Array, Array] | None = None,
        **layout: object,
    ) -> "Figure":
        """As in statsmodels, but the line for the limit is drawn only where there is one."""
        choice(stderr_type, "stderr_type", ("asym", "mc"))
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
            "Cumulative responses" + " (orthogonalized)" * orth,
            signif=signif,
            hlines=None if self._has_unit_roots else limit,
            stderr_type=stderr_type,
            **layout,
        )
        return made_legible(figure, self.model.names)


class LevelsFEVD(FEVD):
    """statsmodels' `FEVD`, with names that stay text in its plot."""

    def plot(self, *args: object, **kwargs: object) -> "Figure":
        return made_legible(super().plot(*args, **kwargs), self.names)
