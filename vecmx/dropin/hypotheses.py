"""statsmodels' test results, with summaries that keep names as text."""

from functools import partial
from typing import TypeVar

from statsmodels.iolib.table import SimpleTable
from statsmodels.tsa.vector_ar.hypothesis_test_results import HypothesisTestResults

from vecmx._storage import storable
from vecmx.base.characters import for_stdout, printable
from vecmx.dropin.layouts import PlainTable

Test = TypeVar("Test", bound=HypothesisTestResults)


def with_safe_summary(test: Test) -> Test:
    """Replace the method on the object itself, whose class programs compare and print."""
    test.h0 = printable(test.h0)
    test.summary = partial(_table, test.summary())
    test.h0 = for_stdout(test.h0)  # What remains is for `str`.
    return test


@storable
def _table(plain: SimpleTable) -> PlainTable:
    header, (statistic, critical, pvalue, df) = plain.data
    row = [f"{statistic:#.4g}", f"{critical:#.4g}", f"{pvalue:.3f}", df]
    return PlainTable(plain, [header, row], labels=0)
