from itertools import permutations

import numpy as np
import pytest
from scipy.linalg import null_space

import vecmx
from tests.simulation import cointegrated
from tests.support import CASES, close, fit_of, plain_fit


def model(alpha, sigma, beta=None):
    """A fit with these coefficients; by default the relations are gaps to the last price."""
    n = len(sigma)
    beta = np.vstack([np.eye(n - 1), -np.ones(n - 1)]) if beta is None else beta
    y = cointegrated(100, 0, n).T
    return vecmx.VECMResults(y, None, None, 1, n - 1, alpha, beta, np.empty((n, 0)), sigma)


def shares_in(order, weights, sigma):
    root = np.linalg.cholesky(sigma[np.ix_(order, order)])
    return ((weights[order] @ root) ** 2 / (weights @ sigma @ weights))[np.argsort(order)]


def random_market(n, seed):
    rng = np.random.default_rng(seed)
    root, weights = rng.standard_normal((n, n + 2)), rng.dirichlet(np.ones(n))
    # Every price closes a third of its gap to the weighted mean.
    alpha = (np.outer(np.ones(n), weights) - np.eye(n))[:, :-1] / 3
    return alpha, root @ root.T, weights


def test_a_case_worked_by_hand():
    shares = vecmx.price_discovery(model([[-0.1], [0.3]], [[1, 1], [1, 4]]))
    close(shares.component_share, [3 / 4, 1 / 4])
    close(shares.information_share, [[27 / 76, 16 / 19], [3 / 19, 49 / 76]])
    assert "name no leader" in str(shares)


@pytest.mark.parametrize("n", [3, 4, 6])
def test_the_bounds_are_those_of_all_orderings_and_not_of_first_and_last_place(n):
    beyond = 0
    for seed in range(4):
        alpha, sigma, weights = random_market(n, seed)
        orders = np.array(list(permutations(range(n))))
        each = np.array([shares_in(order, weights, sigma) for order in orders])
        shares = vecmx.price_discovery(model(alpha, sigma))
        close(shares.component_share, weights)
        close(shares.information_share.T, [each.min(axis=0), each.max(axis=0)])
        at_the_ends = each[(orders[:, 0] == 0) | (orders[:, -1] == 0), 0]
        beyond += np.ptp(each[:, 0]) > np.ptp(at_the_ends) + 1e-3
    assert beyond


def test_eighteen_uncorrelated_prices():
    alpha, _, weights = random_market(18, 0)
    shares = vecmx.price_discovery(model(alpha, np.eye(18)))
    close(shares.information_share.T, [weights**2 / (weights @ weights)] * 2)
    assert f"y{weights.argmax() + 1} has the largest" in str(shares)


@pytest.mark.parametrize("case", CASES)
def test_estimated_shares_follow_alpha_whatever_the_order_and_units(case):
    y = cointegrated(2000, 0, 3, 2, drift=0)
    fit = vecmx.estimate_vecm(y, 2, rank=2, deterministic=case, seasons=4, outliers=[50])
    shares, weights = vecmx.price_discovery(fit), null_space(fit.alpha.T)[:, 0]
    close(shares.component_share, weights / weights.sum())
    assert shares.information_share.lower["y3"] > 0.95  # It alone does not adjust.
    spec = {"rank": 2, "deterministic": case, "seasons": 4, "outliers": [50]}
    turned = vecmx.price_discovery(vecmx.estimate_vecm(1e6 * y[:, ::-1], 2, **spec))
    close(turned.to_frame()[::-1], shares.to_frame())


def test_other_kinds_of_fit():
    y = cointegrated(2000, 0, 2)
    fit = vecmx.estimate_vecm(y, 2, rank=1)
    expected = vecmx.price_discovery(fit).to_frame()
    close(vecmx.price_discovery(plain_fit(y, 2, 1)).to_frame(), expected)
    two_steps = vecmx.estimate_vecm(y, 2, rank=1, method="engle_granger")
    close(vecmx.price_discovery(two_steps).to_frame(), expected, 0.01, scale=expected.max())
    led = vecmx.restrict(fit, alpha=["y2 = 0"]).fit
    close(vecmx.price_discovery(led).component_share, [0, 1])


@pytest.mark.parametrize("kind", ["plain", "rank 0", "rank n"])
def test_other_ranks_are_refused(kind):
    with pytest.raises(ValueError, match="rank 2 for 3 prices"):
        vecmx.price_discovery(fit_of(kind))


@pytest.mark.parametrize(
    ("alpha", "beta", "message"),
    [
        ([[-0.1], [0.1]], [[1], [-2]], "moves y1 by 1 for good moves y2 by 0.50"),
        ([[-0.1], [0.1]], [[1], [0]], "moves y2 by 1 for good moves y1 by 0.00"),
        ([[0.1], [-0.1]], None, "explosive"),
    ],
)
def test_doubts(alpha, beta, message):
    with pytest.warns(vecmx.VECMWarning, match=message):
        shares = vecmx.price_discovery(model(alpha, np.eye(2), beta))
    assert message in " ".join(str(shares).split())
    close(shares.component_share, [0.5, 0.5])
