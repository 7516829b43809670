"""The one bootstrap: draw shocks, rebuild the sample, refit the model, evaluate a statistic."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, prod

import numpy as np
from scipy import special

from vecmx.base.arguments import Array, require_memory
from vecmx.base.notes import NotApplicable
from vecmx.numerics.chunks import Draws, run_chunks
from vecmx.numerics.dynamics import is_explosive, recurse
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Estimator
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import Moments, batch_moments
from vecmx.numerics.regressors import Design, regressors
from vecmx.numerics.shocks import Shocks

_CHUNK_NUMBERS = 4_000_000  # the size of a chunk's largest array
LARGEST_CHUNK = 250
_PART_NUMBERS = 300_000  # in the regressors of the samples that are worked on together
_NEGLIGIBLE = 1e-6  # the chance that the remaining replications would change a decision


@dataclass(frozen=True)
class Refits:
    """A batch of rebuilt samples and their estimates."""

    y: Array  # (batch, N, n)
    design: Design
    moments: Moments
    estimates: Estimates

    def with_regressors(self) -> Iterator[tuple[Moments, Estimates, Array]]:
        """The refits in parts that fit in the cache, each with its samples' `regressors`."""
        step = max(_PART_NUMBERS // (self.moments.factor.shape[-1] * self.design.nobs), 1)
        for start in range(0, len(self.y), step):
            part = slice(start, start + step)
            moments = replace(self.moments, factor=self.moments.factor[part])
            yield moments, self.estimates[part], regressors(self.y[part], self.design)


Statistic = Callable[[Refits, np.random.Generator], Array]


@dataclass(frozen=True)
class Replicates:
    """A statistic in each replication that succeeded."""

    values: Array  # (*shape, replications)
    failed: int = 0
    explosive: int = 0  # these are among the values: dropping them would narrow the bands

    @property
    def reps(self) -> int:
        return self.values.shape[-1] + self.failed

    def quantiles(self, levels: Sequence[float]) -> Array:
        """The quantiles, shape (len(levels), *shape). Sorts `values` in place, to spare a copy."""
        self.values.sort(axis=-1)
        count = self.values.shape[-1]
        # The k-th of B draws has probability k / (B + 1) below it. This is np.quantile's
        # "weibull" method, which takes four times as long, and a tenth of a small bootstrap.
        places = np.clip(np.asarray(levels) * (count + 1) - 1, 0, count - 1)
        below = self.values[..., np.floor(places).astype(int)]
        above = self.values[..., np.ceil(places).astype(int)]
        return np.moveaxis(below + (places % 1) * (above - below), -1, 0)

    def band(self, conf_level: float) -> Array:
        """The lower and the upper limits, with equal tails."""
        return self.quantiles([(1 - conf_level) / 2, (1 + conf_level) / 2])

    def pvalues(self, observed: Array | float) -> Array:
        """The chance of a value at least as large, counting the observed one as a draw."""
        exceeding = (self.values >= np.asarray(observed)[..., None]).sum(axis=-1)
        return (exceeding + 1) / (self.values.shape[-1] + 1)


def is_settled(values: Array, observed: float, level: float, reps: int) -> bool:
    """Whether these first values of `reps` tell on which side of `level` the p-value will fall.

    The replications come in random order. So if enough of them were to exceed the observed value
    to reverse the decision, their number among the first would be about binomial.
    """
    exceeding = int((values >= observed).sum())
    enough = ceil(level * (reps + 1)) - 1  # So many in all leave the null standing.
    if exceeding >= enough:
        return True
    share = len(values) / reps
    if_standing = special.bdtr(exceeding, enough, share)
    if_rejected = special.bdtrc(exceeding - 1, enough - 1, share)
    return bool(min(if_standing, if_rejected) < _NEGLIGIBLE)


def bootstrap(
    fitted: Fitted,
    shocks: Shocks,
    statistic: Statistic,
    shape: tuple[int, ...],
    draws: Draws,
    largest_chunk: int = LARGEST_CHUNK,
    until: Callable[[Array], bool] | None = None,
) -> Replicates:
    """Evaluate `statistic`, which maps a batch of refits to (batch, *shape), `reps` times.

    It stops after the first chunk at which `until` holds of the values so far.
    """
    what = f"Keeping {draws.reps:,} replications of {prod(shape):,} numbers"
    require_memory(draws.reps * prod(shape), what, "Lower reps or the horizon.")
    regression = fitted.regression
    job = _Job(
        initial={row: fitted.filled[row : row + fitted.p] for row in _fresh_starts(fitted)},
        var_coefs=fitted.estimates.var_coefs,
        drift=_fixed_input(fitted),
        design=regression.design,
        estimator=fitted.estimator,
        shocks=shocks,
        statistic=statistic,
        shape=shape,
    )
    per_replication = max(fitted.sample.y.size, regression.moments.factor.size, prod(shape))
    chunk = min(max(_CHUNK_NUMBERS // per_replication, 1), largest_chunk)
    values = np.empty((prod(shape), draws.reps))
    done = kept = explosive = 0
    for batch, explosive_in_batch in run_chunks(job, chunk, draws):
        values[:, kept : kept + len(batch)] = batch.T
        kept += len(batch)
        done = min(done + chunk, draws.reps)
        explosive += explosive_in_batch
        if until and kept > 1 and until(values[:, :kept]):
            break
    if kept < 2:
        raise NotApplicable(
            f"{draws.reps - kept} of {draws.reps} bootstrap replications failed. The model is "
            "explosive, or the sample too short for it or for its identification."
        )
    return Replicates(values.reshape(*shape, draws.reps)[..., :kept], done - kept, explosive)


def _fresh_starts(fitted: Fitted) -> list[int]:
    """The rows at which a rebuilt sample starts from the data's own values.

    Prices carry one session's move into the next, and so must the samples, or a rank test would
    reject too often. Each session starts afresh only if the nights undo most of those moves, as
    they do in returns since the opening.
    """
    openings = np.array([0, *fitted.sample.session_starts])
    if len(openings) == 1:
        return [0]
    y = fitted.filled / np.sqrt(np.diagonal(fitted.estimates.sigma))
    closing = y[openings[1:] - 1]
    by_day, by_night = closing - y[openings[:-1]], y[openings[1:]] - closing
    if (by_night * by_day).sum() > -0.5 * (by_day**2).sum():
        return [0]
    lengths = np.diff(openings, append=len(y))
    is_long = lengths > fitted.p
    return [0, *openings[is_long & (openings > fitted.p)].tolist()]


def _fixed_input(fitted: Fitted) -> Array:
    """What each row adds beside its lags and its drawn shock.

    Where no equation counts, that includes the actual move. So every sample keeps the data's own
    jumps across nights and holes, whatever their size, and loses the same equations.
    """
    counted = fitted.regression.design.counted
    if counted is None:
        return fitted.drift
    kept = fitted.path_resid
    kept[counted - fitted.p] = 0
    return fitted.drift + kept


@dataclass(frozen=True)
class _Job:
    """One chunk's work, holding only what a worker process needs."""

    initial: dict[int, Array]  # by row, the p rows of the data from which a path starts
    var_coefs: Array
    drift: Array
    design: Design
    estimator: Estimator
    shocks: Shocks
    statistic: Statistic
    shape: tuple[int, ...]

    def __call__(self, size: int, rng: np.random.Generator) -> tuple[Array, int]:
        # Once it has freed so large a block, glibc keeps smaller ones for the next chunk. Mapping
        # them afresh would take a third of the time.
        np.empty(_CHUNK_NUMBERS)
        with np.errstate(all="ignore"):  # Overflow ends in a counted failure.
            drawn = np.moveaxis(self.shocks.draw(self.design.nobs, size, rng), -1, 0)
            shocks = np.moveaxis(self.design.spread(drawn), 0, -1)
            paths = self._rebuild(shocks)
            del drawn, shocks
            return self._evaluate(paths, rng)

    def _rebuild(self, shocks: Array) -> Array:
        """The samples, shape (batch, N, n), from the shocks of the rows from p on."""
        stops = [*list(self.initial)[1:], len(self.design.outer)]
        parts = []
        for (start, initial), stop in zip(self.initial.items(), stops, strict=True):
            rows = slice(start, stop - self.design.p)
            part = recurse(
                self.var_coefs, initial[..., None], shocks[rows], self.drift[rows, :, None]
            )
            parts.append(np.moveaxis(part, -1, 0))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _evaluate(self, y: Array, rng: np.random.Generator) -> tuple[Array, int]:
        """The statistic of the samples that succeed, one a row, and how many are explosive."""
        try:
            moments = batch_moments(y, self.design)
            estimates = self.estimator.estimate_batch(y, moments, self.design.p)
            values = self.statistic(Refits(y, self.design, moments, estimates), rng)
        except np.linalg.LinAlgError:
            # One bad sample spoils a whole batch, so halve the batch until it stands alone.
            if len(y) == 1:
                return np.empty((0, prod(self.shape))), 0
            first_half, second_half = np.array_split(y, 2)
            first, explosive_in_first = self._evaluate(first_half, rng)
            second, explosive_in_second = self._evaluate(second_half, rng)
            return np.vstack([first, second]), explosive_in_first + explosive_in_second
        values = values.reshape(len(y), -1)
        succeeded = np.isfinite(values).all(axis=1)
        explosive = int((is_explosive(estimates) & succeeded).sum())
        if not succeeded.all():
            values = values[succeeded]
        return values, explosive
