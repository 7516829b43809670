import numpy as np
import pytest

from vecmx.toolbox.screening import algebra


@pytest.mark.parametrize("n", [2, 3, 4, 5])
@pytest.mark.parametrize("gap", [0.5, 1e-3, 1e-4, 1e-6])
def test_eigenvectors_are_exact_even_when_the_first_two_roots_are_close(n, gap):
    rng = np.random.default_rng(0)
    vectors = np.linalg.qr(rng.standard_normal((2000, n, n))).Q
    vectors[0] = np.eye(n)[::-1]
    values = np.append([1, 1 - gap], 0.4 / np.arange(1, n - 1))
    matrices = np.moveaxis(vectors * values @ vectors.mT, 0, -1)
    np.testing.assert_allclose(algebra.eigen(matrices)[0].T - values, 0, atol=1e-13)
    first = algebra.leading_vectors(matrices, 1)[:, 0].T
    first /= np.vecdot(first, vectors[..., 0])[:, None]
    np.testing.assert_allclose(first, vectors[..., 0], atol=1e-8)
