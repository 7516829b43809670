"""The one bootstrap: draw shocks, rebuild the sample, refit the model, evaluate a statistic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil, prod

import numpy as np
from scipy import special

from vecmx.base.arguments import Array, require_memory
from vecmx.base.notes import NotApplicable
from vecmx.numerics.chunks import Draws, run_chunks
from vecmx.numerics.dynamics import is_explosive, recurse
from vecmx.numerics.estimators import Estimator, Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import batch_moments
from vecmx.numerics.regressors import Design
from vecmx.numerics.standard_errors import left_out_factors

_GOLDEN = (1 + np.sqrt(5)) / 2


@dataclass(frozen=True)
class Shocks:
    """A scheme and the residuals (T, n) that it draws from.

    With `loadings` (T, n, n), the residuals are standardized shocks, and each date's draw is
    multiplied by that date's matrix. This keeps a pattern of volatility in place.
    """

    scheme: str
    resid: Array
    loadings: Array | None = None
    dummied: tuple[int, ...] = ()  # rows that a dummy sets to zero, which are not drawn
    flips_signs: bool = False  # in place of the wild bootstrap's usual weights
    given: tuple[int, ...] = ()  # variables whose shocks have signs of their own
    has_instrument: bool = False

    @classmethod
    def for_refits(cls, scheme: str, fitted: Fitted) -> "Shocks":
        """The fit's residuals, inflated for samples to which the model is fitted again."""
        dummied = fitted.regression.design.dummied
        return cls(scheme, fitted.resid * inflation(fitted), dummied=dummied)

    @classmethod
    def for_tests(cls, scheme: str, fitted: Fitted) -> "Shocks":
        """The same for a p-value, which the wild bootstrap gets more exact in two ways.

        It flips signs, in place of skewed weights. And it restores each residual by its own
        leverage, since estimation shrinks those of stormy years the most.
        """
        shocks = cls.for_refits(scheme, fitted)
        if scheme != "wild_bootstrap":
            return shocks
        factors, _ = left_out_factors(np.linalg.qr(fitted.regressors).Q.T)
        sizes = (np.linalg.qr(shocks.resid).Q ** 2).sum(axis=1)  # in no units
        factors /= np.sqrt(np.average(factors[0] ** 2, weights=sizes))
        return replace(shocks, resid=shocks.resid * factors.T, flips_signs=True)

    def along_with(self, instrument: Array) -> "Shocks":
        """Draw this series (T,) from the same dates, as a last column."""
        return replace(self, resid=np.column_stack([self.resid, instrument]), has_instrument=True)

    def expanded(self, conf_level: float) -> float:
        """The share of the replications that a band must hold to have this coverage.

        A few dozen blocks give a spread that is too small and uncertain, as in Student's t.
        """
        if self.scheme != "block_bootstrap":
            return conf_level
        dates = np.count_nonzero(self.resid[:, -1]) if self.has_instrument else len(self.resid)
        blocks = max(dates / block_length(len(self.resid)), 2)
        ratio = special.stdtrit(1.5 * blocks - 1, (1 + conf_level) / 2)  # The blocks overlap.
        return float(2 * special.ndtr(ratio * np.sqrt(blocks / (blocks - 1))) - 1)

    def for_future(self) -> "Shocks":
        """Future dates have no residuals of their own, so the wild scheme resamples."""
        if self.has_instrument:
            return replace(self, resid=self.resid[:, :-1], has_instrument=False)
        return replace(self, scheme="bootstrap") if self.scheme == "wild_bootstrap" else self

    def draw(self, steps: int, size: int, rng: np.random.Generator) -> Array:
        """Shape (steps, n, size)."""
        if self.flips_signs:
            flipped = (_flipped(part, list(self.dummied), size, rng) for part in self._parts())
            return reduce(np.add, flipped)
        # The wild bootstrap leaves each residual at its date, where the dummy absorbs it.
        left_out = [] if self.scheme == "wild_bootstrap" else list(self.dummied)
        draws = _SCHEMES[self.scheme](np.delete(self.resid, left_out, axis=0), steps, size, rng)
        return draws if self.loadings is None else self.loadings @ draws

    def _parts(self) -> list[Array]:
        """The residuals, split into what the given variables' residuals explain, and the rest.

        One sign for a whole row would leave Σ as it is, and so the effects within the period.
        """
        if not self.given:
            return [self.resid]
        basis = np.linalg.qr(self.resid[:, self.given]).Q
        explained = basis @ (basis.T @ self.resid)
        return [explained, self.resid - explained]


def inflation(fitted: Fitted) -> float:
    """Undoes the shrinking of residuals by estimation, which a refit would otherwise repeat."""
    drawn = fitted.nobs - len(fitted.regression.design.dummied)
    return float(np.sqrt(drawn / (fitted.nobs - fitted.regressors_per_equation)))


def _gaussian(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    root = np.linalg.cholesky(resid.T @ resid / len(resid))
    return root @ rng.standard_normal((steps, resid.shape[1], size))


def _independent(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    rows = rng.integers(len(resid), size=(steps, size))
    return _centred_rows(resid, rows)


def _wild(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    # Mammen's two points. Sign flips would leave u u' as it is, and impact bands with no width.
    is_low = rng.random((steps, 1, size)) < _GOLDEN / np.sqrt(5)
    multipliers = np.where(is_low, 1 - _GOLDEN, _GOLDEN).transpose(2, 0, 1)  # (size, steps, 1)
    return np.moveaxis(multipliers * resid, 0, -1)


def _flipped(resid: Array, dummied: list[int], size: int, rng: np.random.Generator) -> Array:
    steps = len(resid)
    # Picking rows is several times as quick as multiplying them.
    rows = rng.integers(2, size=(size, steps), dtype=bool) + np.arange(0, 2 * steps, 2)
    if dummied:  # These borrow another date's residual, or a dummy's coefficient would not vary.
        lenders = np.delete(rows, dummied, axis=1)
        picks = rng.integers(lenders.shape[1], size=(size, len(dummied)))
        rows[:, dummied] = np.take_along_axis(lenders, picks, axis=1) ^ rows[:, dummied] % 2
    both = np.stack([resid, -resid], axis=1).reshape(2 * steps, -1)
    return np.moveaxis(both.take(rows, axis=0), 0, -1)


def _blocks(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    # Blocks wrap around the sample, so that every residual is equally likely.
    length = block_length(len(resid))
    blocks = ceil(steps / length)
    starts = rng.integers(len(resid), size=(blocks, 1, size))
    rows = (starts + np.arange(length)[:, None]).reshape(-1, size)[:steps]
    return _centred_rows(resid, rows % len(resid))


def _centred_rows(resid: Array, rows: Array) -> Array:
    """Centred residuals, with each replication whole in memory as `recurse` keeps it."""
    return np.moveaxis((resid - resid.mean(axis=0)).take(rows.T, axis=0), 0, -1)


def block_length(nobs: int) -> int:
    return int(np.ceil(1.5 * nobs ** (1 / 3)))


_SCHEMES = {
    "simulation": _gaussian,
    "bootstrap": _independent,
    "wild_bootstrap": _wild,
    "block_bootstrap": _blocks,
}


_CHUNK_NUMBERS = 4_000_000  # the size of a chunk's largest array
LARGEST_CHUNK = 250
_NEGLIGIBLE = 1e-6  # the chance that the remaining replications would change a decision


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
            instrument = None
            if self.shocks.has_instrument:
                drawn, instrument = drawn[..., :-1], drawn[..., -1]
            shocks = np.moveaxis(self.design.spread(drawn), 0, -1)
            paths = self._rebuild(shocks)
            del drawn, shocks
            return self._evaluate(paths, instrument, rng)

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

    def _evaluate(
        self, y: Array, instrument: Array | None, rng: np.random.Generator
    ) -> tuple[Array, int]:
        """The statistic of the samples that succeed, one a row, and how many are explosive."""
        try:
            moments = batch_moments(y, self.design)
            estimates = self.estimator.estimate_batch(y, moments, self.design.p)
            values = self.statistic(Refits(y, self.design, moments, estimates, instrument), rng)
        except np.linalg.LinAlgError:
            # One bad sample spoils a whole batch, so halve the batch until it stands alone.
            if len(y) == 1:
                return np.empty((0, prod(self.shape))), 0
            (first, explosive_in_first), (second, explosive_in_second) = (
                self._evaluate(y[half], None if instrument is None else instrument[half], rng)
                for half in np.array_split(np.arange(len(y)), 2)
            )
            return np.vstack([first, second]), explosive_in_first + explosive_in_second
        values = values.reshape(len(y), -1)
        succeeded = np.isfinite(values).all(axis=1)
        explosive = int((is_explosive(estimates) & succeeded).sum())
        if not succeeded.all():
            values = values[succeeded]
        return values, explosive
