"""Shared by the tests and the docstring examples."""

import os

# Small matrices gain nothing from threads, which would only compete with parallel test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"

import numpy as np
import pytest
from matplotlib import pyplot

import vecmx


@pytest.fixture(autouse=True)
def example_names(doctest_namespace):
    doctest_namespace.update(np=np, vecmx=vecmx)
    yield
    pyplot.close("all")
