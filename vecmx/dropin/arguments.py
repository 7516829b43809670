"""What statsmodels' constructors take: data, and coefficients that were estimated elsewhere."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vecmx.base.arguments import Array, Data, listing, one_or_several
from vecmx.base.notes import warn
from vecmx.data.frames import column_labels, column_name
from vecmx.data.sample import Sample, read_raw_sample
from vecmx.data.terms import Terms
from vecmx.dates.labels import is_dated
from vecmx.dates.recognition import date_index
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression

# What the drop-in takes under the library's own name, or what is no argument of a fit at all.
_SHARED = {"deterministic", "seasons", "exog", "method", "columns", "diff", "dropna"}
# statsmodels' words, which never ask to skip a hole.
_MISSING = {"none": "trim", "drop": "drop", "raise": "strict"}


def read_endog(
    endog: Data,
    terms: Terms,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    missing: str = "none",
) -> Sample:
    """Like statsmodels, take repeated names. Unlike it, sort the rows, and so say that."""
    taken: set[str] = set()
    blocks = [with_distinct_names(block, taken) for block in (endog, exog, exog_coint)]
    sample = read_raw_sample(blocks[0], terms, blocks[1], blocks[2], missing=_MISSING[missing])
    if sample.was_sorted:
        warn(
            "sorted",
            "The rows were not in date order, so they are sorted, oldest first. statsmodels takes "
            "them as they come, and gives other numbers.",
        )
    return sample


def distinct(names: list[str], taken: set[str]) -> list[str]:
    """Number the repeats as pandas does, "Close" and "Close.1", and add all to `taken`."""
    numbered = []
    for name in names:
        new, repeats = name, 0
        while new in taken or (repeats and new in names):
            repeats += 1
            new = f"{name}.{repeats}"
        taken.add(new)
        numbered.append(new)
    return numbered


def in_statsmodels_words(words: str, arguments: Mapping[str, object]) -> str:
    """The drop-in's dialect, which advises no argument that `VECM` lacks."""
    if arguments.keys() <= _SHARED:
        return words
    match dict(arguments):
        case {"rank": int(rank)}:
            return f"coint_rank={rank}"
        case {"p": int(p)}:
            return f"k_ar_diff={p - 1}"
        case {"normalize": names}:
            return f"an order of the columns that has {listing(one_or_several(names))} first"
    return f"estimate_vecm's argument {' and '.join(arguments)}"


def with_distinct_names(block: Data | None, taken: set[str]) -> Data | None:
    if isinstance(block, pd.Series) and block.name is not None:
        block = block.to_frame()
    if not isinstance(block, pd.DataFrame) or isinstance(block.columns, pd.RangeIndex):
        return block
    names = [column_name(column) for column in column_labels(block)]
    numbered = distinct(names, taken)
    return block if numbered == names else block.set_axis(numbered, axis=1)


def adopted_sample(
    endog: Array,
    exog: Data | None,
    exog_coint: Data | None,
    terms: Terms,
    names: Sequence[Hashable] | None,
    dates: ArrayLike | None,
) -> Sample:
    """The data of a statsmodels `VECMResults`, which matched rows by position."""
    series = pd.DataFrame(np.asarray(endog).T).rename(columns=lambda i: f"y{i + 1}")
    if dates is not None:
        series.index = date_index(pd.Index(dates), "the fit")
        if is_dated(series.index) and not series.index.is_monotonic_increasing:
            raise ValueError(
                "This model was fitted to rows that are not in date order. Refit it with "
                "vecmx.VECM, which sorts them."
            )
    exog = _labelled(exog, series.index)
    exog_coint = _labelled(exog_coint, series.index)
    taken: set[str] = set()
    varnames = None if names is None else distinct([str(name) for name in names], taken)
    exog, exog_coint = (with_distinct_names(block, taken) for block in (exog, exog_coint))
    return read_raw_sample(series, terms, exog, exog_coint, varnames=varnames, missing="strict")


def adopt(
    sample: Sample, p: int, rank: int, alpha: Array, beta: Array, gamma: Array, sigma_u: Array
) -> Fitted:
    """Check the shapes of statsmodels' α, β, Γ and Σ, and keep them as they are."""
    regression = Regression.of(sample, p)
    n = sample.n
    k_short, k_long = regression.design.widths(n)
    alpha = _real_matrix(alpha, "alpha", (n, rank))
    beta = _real_matrix(beta, "beta", (k_long, rank))
    short_run = _real_matrix(gamma, "gamma", (n, k_short))
    sigma = _real_matrix(sigma_u, "sigma_u", (n, n))
    gamma, outer_coef = np.hsplit(short_run, [n * (p - 1)])
    estimates = Estimates(alpha, beta, gamma, outer_coef, sigma)
    return Fitted(regression, Johansen(rank, tuple(range(rank))), estimates)


def _labelled(block: Data | None, index: pd.Index) -> Data | None:
    return block.set_axis(index) if isinstance(block, pd.DataFrame | pd.Series) else block


def _real_matrix(values: Array, name: str, shape: tuple[int, int]) -> Array:
    matrix = np.array(np.real(values), dtype=float)
    if matrix.shape != shape:
        raise ValueError(f"{name} must have shape {shape} in this model; got {matrix.shape}.")
    return matrix
