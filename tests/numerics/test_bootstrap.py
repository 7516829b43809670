import io
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import vecmx
from tests.simulation import simulate, walks
from tests.support import DATA, close, covariance_scale, fit_of, plain_fit
from vecmx.checks.replications import warn_of_replications
from vecmx.numerics import chunks
from vecmx.numerics.bootstrap import Shocks, block_length, bootstrap

SCHEMES = ("bootstrap", "wild_bootstrap", "block_bootstrap")


def run(kind, shocks, statistic, shape, reps=4):
    return bootstrap(fit_of(kind)._fitted, shocks, statistic, shape, chunks.Draws.read(reps, 0))


class ObservedShocks(Shocks):
    def draw(self, steps, size, rng):
        return np.repeat(self.resid[..., None], size, axis=-1)


@pytest.mark.parametrize("kind", ["plain", "bare", "exog", "engle_granger"])
def test_the_fits_own_residuals_rebuild_the_data(kind):
    shocks = ObservedShocks("", fit_of(kind).resid)
    close(run(kind, shocks, lambda refits, _: refits.y, DATA.shape).values[..., 0], DATA)


def test_bands_are_percentiles_of_statsmodels_refits_to_the_same_samples():
    shocks = Shocks.for_refits("bootstrap", fit_of("plain")._fitted)
    samples = run("plain", shocks, lambda refits, _: refits.y, DATA.shape, 39).values
    refitted = [plain_fit(y, 2, 1).orth_ma_rep(20) for y in np.moveaxis(samples, -1, 0)]
    own = vecmx.irf(
        fit_of("plain"), ci_method="bootstrap", conf_level=0.8, reps=39, bias_correction=False
    )
    close([own.ci_lower, own.ci_upper], np.quantile(refitted, [0.1, 0.9], 0, method="weibull"))


@pytest.mark.parametrize("scheme", [*SCHEMES, "simulation"])
def test_draws_have_the_residuals_covariance(scheme):
    fit = fit_of("plain")
    draws = Shocks(scheme, fit.resid).draw(fit.nobs, 2000, np.random.default_rng(0))
    covariance = np.einsum("tib,tjb->ij", draws, draws) / draws[:, 0].size
    close(covariance, fit.sigma_u, 0.02, scale=covariance_scale(fit.sigma_u))


def test_wild_draws_stay_at_their_date_and_blocks_stay_together():
    resid, rng = np.arange(-50.0, 51)[:, None] * [1, 2], np.random.default_rng(0)
    wild = Shocks("wild_bootstrap", resid).draw(101, 2000, rng)
    close(wild.std(axis=2), np.abs(resid), 0.05)
    close(wild[:, 1], 2 * wild[:, 0])
    first_block = Shocks("block_bootstrap", resid).draw(101, 50, rng)[: block_length(101), 0]
    assert (np.diff(first_block, axis=0) % 101 == 1).all()


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize(
    "call",
    [
        lambda **draws: vecmx.irf(fit_of("by vector"), 3, ci_method="bootstrap", **draws),
        lambda **draws: vecmx.fevd(fit_of("exog"), 3, ci_method="block_bootstrap", **draws),
        lambda **draws: vecmx.johansen_test(DATA, 2, inference="wild_bootstrap", **draws),
        lambda **draws: vecmx.forecast(
            fit_of("plain"), 3, ci_method="bootstrap", parameter_uncertainty=True, **draws
        ),
    ],
)
@pytest.mark.slow
def test_a_seed_gives_the_same_result_for_any_workers(call):
    expected = call(reps=600, rng=1).to_frame()
    with ThreadPoolExecutor(2) as pool:
        futures = lambda work, tasks: [pool.submit(work, task) for task in tasks]  # noqa: E731
        for workers in (2, -1, pool.map, futures):
            assert call(reps=600, rng=1, workers=workers).to_frame().equals(expected)
    assert not call(reps=600, rng=2).to_frame().equals(expected)


def test_failed_replications_are_counted_and_spoil_no_others():
    def first_value(refits, _):
        return refits.y[:, 2, :1]

    def fragile(refits, rng):
        values = first_value(refits, rng)
        if (values > high).any():
            raise np.linalg.LinAlgError
        return np.where(values < low, np.nan, values)

    shocks = Shocks("simulation", fit_of("plain").resid)
    every = run("plain", shocks, first_value, (1,), 100).values
    low, high = np.quantile(every, [0.1, 0.95])
    replicates = run("plain", shocks, fragile, (1,), 100)
    assert replicates.failed == 15
    close(replicates.values[0], every[(every >= low) & (every <= high)])
    with pytest.warns(vecmx.VECMWarning, match="15 failed"):
        warn_of_replications(replicates)


def test_explosive_replications_are_reported():
    fit = vecmx.estimate_vecm(walks(40, 1, drift=1.0, gamma=0.9), 2, rank=3)
    with pytest.warns(vecmx.VECMWarning, match="explosive"):
        result = vecmx.irf(fit, ci_method="bootstrap", rng=0)
    assert f"{result.explosive} were explosive" in " ".join(str(result).split())
    assert result.explosive > 25


def test_a_request_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(ValueError, match=r"would need 7\.3 GB"):
        vecmx.irf(fit_of("plain"), 100, ci_method="bootstrap", reps=10**6, bias_correction=False)
    with pytest.raises(ValueError, match="GB of memory"):
        vecmx.forecast(fit_of("plain"), 10**6, ci_method="simulation", reps=10**6)


def test_chunks_bound_the_working_memory():
    def peak(reps):
        tracemalloc.start()
        vecmx.irf(fit_of("plain"), 0, ci_method="bootstrap", reps=reps, rng=0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(5000) < 1.5 * peak(500)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "quiet_seconds", "progress", "shown"),
    [
        (Terminal, 0, None, True),
        (Terminal, 60, None, False),
        (Terminal, 0, False, False),
        (io.StringIO, 0, None, False),
        (io.StringIO, 60, True, True),
    ],
)
def test_progress(monkeypatch, stream, quiet_seconds, progress, shown):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(chunks, "_QUIET_SECONDS", quiet_seconds)
    vecmx.irf(fit_of("plain"), ci_method="bootstrap", progress=progress)
    assert ("500/500" in sys.stderr.getvalue()) == shown


@pytest.mark.parametrize("scheme", SCHEMES)
def test_in_a_long_sample_every_scheme_matches_the_asymptotic_bands(scheme):
    fit = vecmx.estimate_vecm(simulate(np.random.default_rng(0).normal(size=(2000, 3))), 2, rank=1)
    own, limit = (vecmx.irf(fit, 8, ci_method=kind, rng=0) for kind in (scheme, "asymptotic"))
    widths = limit.ci_upper - limit.ci_lower
    close(own.ci_upper - own.ci_lower, widths, 0.2, scale=widths.max(axis=(0, 2))[:, None])


@pytest.mark.parametrize("draws", [{"reps": 1}, {"workers": 0}, {"workers": "2"}, {"rng": "a"}])
def test_wrong_draws_are_named(draws):
    with pytest.raises((TypeError, ValueError), match=next(iter(draws))):
        vecmx.irf(fit_of("plain"), ci_method="bootstrap", **draws)
