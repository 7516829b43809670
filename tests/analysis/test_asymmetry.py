"""`asymmetry`, against tsDyn, least squares and known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import vecmx
from tests.reference import load
from tests.simulation import threshold_pair, trading_days
from tests.support import CASES, DATA, EXOG, close, fit_of, plain_fit

KINDS = ("gap", "momentum", "band", "changes")
PAIR = threshold_pair(400, 0, 0.1, 0.6)


def fit_pair(data=PAIR, p=2, **options):
    return vecmx.estimate_vecm(data, p, rank=1, **options)


def words(result):
    return " ".join(str(result).split())


def test_the_coefficients_are_tsdyns():
    fit = vecmx.restrict(fit_pair(vecmx.datasets.german_rates()), known_beta=[1, -0.25]).fit
    ours = vecmx.asymmetry(fit, threshold=0.002, reps=20).to_frame().coef.to_numpy().reshape(2, 5)
    close(ours[:, [0, 1, 4, 2, 3]], load("tsdyn")["coefficients"])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("inference", ["wild_bootstrap", "asymptotic"])
def test_a_partial_system_is_one_regression(kind, p, inference):
    fit = fit_pair(p=p, weakly_exogenous="b", inference=inference)
    threshold = {"band": 1.0, "momentum": -0.2}.get(kind, 0.0)
    result = vecmx.asymmetry(fit, kind, threshold=threshold, reps=30)

    gap = (PAIR @ fit.beta)[0]
    gap, changes = (gap - gap.mean()).shift(), PAIR.diff()
    linear = pd.DataFrame({"ec1": gap, "D.b": changes.b, "const": 1.0})
    if p == 2:
        linear = linear.join(changes.shift().add_prefix("L1.D."))
    split = linear.filter(like="D.") if kind == "changes" else linear[["ec1"]]
    switch = {"momentum": gap.diff(), "band": gap.abs()}.get(kind)
    switches = split if switch is None else switch.to_frame("ec1")
    added = (split * (switches > threshold)).where(switches.notna()).add_suffix(" upper")
    both = linear.join(added).dropna()
    left_side = changes.a[both.index]
    is_robust = inference == "wild_bootstrap"
    ols = sm.OLS(left_side, both).fit(cov_type="HC3" if is_robust else "nonrobust")
    scale = 1 if is_robust else np.sqrt(ols.df_resid / ols.nobs)
    for (_, term, regime), row in result.to_frame().iterrows():
        is_upper = regime in ("above", "outside")
        test = ols.t_test(both.columns.isin([term, f"{term} upper"][: 1 + is_upper]) * 1.0)
        close([row.coef, row.stderr], [test.effect.item(), scale * test.sd.item()])

    null = sm.OLS(left_side, both[linear.columns]).fit()
    if is_robust:  # Wooldridge's form of the robust score test
        net = [sm.OLS(both[name], both[linear.columns]).fit().resid for name in added]
        ones = sm.OLS(np.ones(len(both)), np.transpose(net * null.resid.to_numpy())).fit()
        close(result.stat, len(both) - ones.ssr)
    else:
        stat = len(both) * (1 - ols.ssr / null.ssr)
        close([result.stat, result.pvalue], [stat, stats.chi2.sf(stat, added.shape[1])])
    assert not result.alpha.loc["b"].any()


def test_it_finds_which_way_is_faster():
    result = vecmx.asymmetry(fit_pair(threshold_pair(3000, 0, 0.1, 0.6)), threshold="auto", reps=50)
    assert result.pvalue < 0.05 and np.isnan(result.asymptotic_pvalue)
    assert result.alpha.loc["a", "above"] < -0.35 < -0.15 < result.alpha.loc["a", "below"] < 0
    assert "faster above the threshold" in words(result) and "% are below it" in words(result)
    mirrored = vecmx.asymmetry(fit_pair(-PAIR), reps=50)
    assert "faster below" in words(mirrored)
    close(mirrored.alpha, vecmx.asymmetry(fit_pair(), reps=50).alpha.iloc[:, ::-1])


def test_a_search_is_the_best_of_its_thresholds_and_pays_for_it():
    fit = fit_of("plain")
    searched = vecmx.asymmetry(fit, threshold="auto")
    given = vecmx.asymmetry(fit, threshold=searched.threshold)
    close(given.stat, searched.stat)
    assert searched.pvalue > given.pvalue


def test_the_paths_after_a_rise_and_a_fall():
    rng = np.random.default_rng(1)
    moves, y = rng.standard_normal(2000), np.zeros((2000, 2))
    for t in range(1, len(y)):
        passed = (0.9 if moves[t] > 0 else 0.4) * moves[t] - 0.3 * (y[t - 1, 0] - y[t - 1, 1])
        y[t] = y[t - 1] + [passed + 0.2 * rng.standard_normal(), moves[t]]
    fit = fit_pair(pd.DataFrame(y, columns=["a", "b"]), 1, weakly_exogenous="b")
    result = vecmx.asymmetry(fit, "changes", reps=99)
    paths = result.responses(6).xs(("a", "b"), level=["response", "shock"])
    fading = 0.7 ** np.arange(7)
    close(paths.rise, 1 - 0.1 * fading, 0.03)
    close(paths.fall, 1 - 0.6 * fading, 0.05)
    close(paths.difference, paths.rise - paths.fall)
    assert (paths.difference_lower > 0).all() and (paths.rise_upper > paths.rise).all()
    assert "a rise in b passes through faster" in words(result) and "of a rise and by 0.4" in words(
        result
    )
    assert len(result.plot().axes) == 3


def test_the_gap_of_a_full_system_fades_at_each_regimes_speed():
    fit = fit_pair(p=1)
    result = vecmx.asymmetry(fit, reps=30)
    below, above = 1 + fit.beta[:, 0] @ result.alpha
    gap = result.responses(5).xs("ec1", level="response")
    close(gap.rise, above ** np.arange(6))
    close(gap.fall, below ** np.arange(6))


@pytest.mark.parametrize("kind", KINDS)
def test_units_order_and_workers_change_no_test(kind):
    one = vecmx.asymmetry(fit_pair(), kind, reps=60)
    data = (PAIR * [100, 0.01] + 7)[["b", "a"]]
    other = vecmx.asymmetry(fit_pair(data, normalize="a"), kind, reps=60, workers=map)
    close([other.stat, other.pvalue], [one.stat, one.pvalue], 1e-6)


@pytest.mark.parametrize(("kind", "threshold"), [("momentum", 0), ("changes", 1), ("band", "auto")])
def test_rounding_does_not_decide_a_tie(kind, threshold):
    def statistic(unit):
        fit = vecmx.restrict(
            fit_pair(unit * (PAIR.round() + 1 / 3)), known_beta=[1, -1], reps=30
        ).fit
        own = threshold if threshold == "auto" else unit * threshold
        return vecmx.asymmetry(fit, kind, threshold=own, reps=30).stat

    close([statistic(0.01), statistic(0.07)], [statistic(1)] * 2)


def test_an_overshoot_is_not_called_faster():
    fit = fit_pair(vecmx.datasets.german_rates(), seasons=4)
    text = words(vecmx.asymmetry(fit, reps=30))
    assert "faster below" in text and "above the threshold it overshoots by 47%" in text


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_it_works_with_the_other_options(kind):
    holed = DATA.copy()
    holed.iloc[50, 0] = np.nan
    events = {"outliers": ["1990Q2", "2000Q1"], "breaks": ["2005Q1"], "seasons": 4, **EXOG}
    fits = [fit_pair(holed, deterministic=case, **events) for case in CASES]
    fits += [fit_of("dols"), fit_of("engle_granger"), fit_of("partial"), plain_fit(DATA, 2, 1)]
    fits += [fit_pair(trading_days(5, 40, 0)), fit_pair(np.exp(DATA / 50), log=True)]
    fits.append(
        vecmx.restrict(fit_of("partial"), known_beta=[-2, 2, 0], inference="asymptotic").fit
    )
    for fit in fits:
        result = vecmx.asymmetry(fit, kind, reps=25)
        assert 0 < result.pvalue <= 1 and np.isfinite(result.responses(3)).all(axis=None)
        assert "0 failed" in words(result) or "P-values" not in words(result)


@pytest.mark.parametrize(
    ("fit", "options", "cause"),
    [
        ("rank 0", {}, "rank 1"),
        ("exog", {}, "has rank 2"),
        ("restricted", {}, "restricts α"),
        ("p = 1", {"kind": "changes"}, "nothing to split"),
        ("plain", {"threshold": 50}, "outside the values of the gap"),
        ("plain", {"kind": "band", "threshold": -1}, "outside the values of the gap's size"),
        ("plain", {"kind": "band", "threshold": 0.1}, "in the regime 'inside'"),
        ("plain", {"kind": "changes", "threshold": "auto"}, "cannot search"),
        ("plain", {"threshold": np.nan}, "finite"),
        ("plain", {"kind": "tar"}, "kind must be"),
    ],
)
def test_refusals(fit, options, cause):
    with pytest.raises(ValueError, match=cause):
        vecmx.asymmetry(fit_of(fit), **options)


@pytest.mark.slow
def test_size_and_power():
    def rejects(seed, below, above):
        fit = fit_pair(threshold_pair(300, seed, below, above, falls=below == above))
        return vecmx.asymmetry(fit, threshold="auto", reps=99, rng=seed).pvalue <= 0.05

    assert 0.02 <= np.mean([rejects(seed, 0.3, 0.3) for seed in range(200)]) <= 0.09
    assert np.mean([rejects(seed, 0.1, 0.6) for seed in range(60)]) >= 0.7


def test_explosive_draws_do_not_flatten_the_plotted_difference():
    result = vecmx.asymmetry(fit_pair(threshold_pair(80, 0, 0.03, 0.03)), reps=99)
    gap = result.responses(40).xs(("ec1", "ec1"), level=["response", "shock"])
    bottom, top = result.plot(horizon=40).axes[2].get_ylim()
    assert bottom <= gap.difference.min() and gap.difference.max() <= top
    assert top - bottom < 0.5 * (gap.difference_upper - gap.difference_lower).max()
