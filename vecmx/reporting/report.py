"""`report`, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import pandas as pd

from vecmx.display import formats
from vecmx.display.tables import TEXT_WIDTH, Displayed, Summary
from vecmx.inputs.arguments import Variable, integer, permutation
from vecmx.inputs.cautions import collecting
from vecmx.inputs.future import read_future
from vecmx.model.coefficients import describe
from vecmx.model.conversion import as_results
from vecmx.reporting import page
from vecmx.reporting.saving import destination, write_whole
from vecmx.reporting.sections import SECTIONS, Content, Picture, Request
from vecmx.resampling.chunks import Draws, Workers


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed):
    """The whole analysis; `findings` and `warnings` are its opening sentences."""

    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    _title: str
    _sections: dict[str, Content]
    _coefficients: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The fit's coefficients."""
        return self._coefficients.copy()

    def summary(self) -> Summary:
        """All text and tables, without the pictures."""
        sections = (
            Summary(f"{i}. {title}", *(b for b in content.blocks if not isinstance(b, Picture)))
            for i, (title, content) in enumerate(self._sections.items(), 1)
        )
        return Summary(self._title, *sections)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one self-contained .html page, or the text and tables as .txt or .tex.

        A file that exists is replaced only once the new one is complete.
        """
        target, suffix = destination(path)
        if suffix == ".txt":
            text = f"{self}\n"
        elif suffix == ".tex":
            text = self.summary().as_latex()
        else:
            text = page.document(self._title, self._html)
        write_whole(target, text)

    def _repr_html_(self) -> str:
        return self._html

    @cached_property
    def _html(self) -> str:
        return page.article(self._title, self._sections)


def report(
    fit: Any,
    *,
    horizon: int | None = None,
    order: Sequence[Variable] | None = None,
    exog: Any = None,
    exog_coint: Any = None,
    reps: int = 500,
    rng: Any = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Report:
    """Run the whole analysis of a fit, from unit roots to robustness, with the findings first.

    Parameters
    ----------
    fit : VECMResults
    horizon : int, optional
        By default 20 for responses and variance shares, and 8 for the forecast.
    order : list of str or int, optional
        The Cholesky order; by default the data's.
    exog, exog_coint : DataFrame or array_like, shape (horizon, k), optional
        Future values, without which a model that has them gets no forecast.
    reps, rng, workers, progress
        As in `irf`, but seeded by default, so that the same call gives the same report.

    Returns
    -------
    Report
        It prints as text, displays in a notebook, and has ``save(path)``. Warnings go into its
        first section and into ``warnings``. A section that does not apply says why.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.report(fit).findings[0]
    'Every series looks I(1), as a VECM assumes.'
    """
    draws = Draws.read(reps, rng, workers, progress)
    horizons = (20, 8) if horizon is None else (integer(horizon, "horizon", 1),) * 2
    with collecting() as caught:
        results = as_results(fit)
        fitted = results._fitted
        if exog is not None or exog_coint is not None:  # A wrong argument is an error, not a note.
            read_future(fitted.sample, horizons[1], exog, exog_coint)
        future = {"exog": exog, "exog_coint": exog_coint}
        ordered = [fitted.names[i] for i in permutation(order, fitted.names)]
        request = Request(results, *horizons, ordered, future, draws)
        sections = {}
        for title, build in SECTIONS.items():
            try:
                sections[title] = build(request)
            except ValueError as error:
                sections[title] = Content((f"Not available. {error}",))

    findings = tuple(content.finding for content in sections.values() if content.finding)
    warnings = tuple(dict.fromkeys([*fitted.sample.notes, *results._notes, *caught]))
    opening = Content((describe(fitted), *findings, *(f"Warning: {text}" for text in warnings)))
    title = f"Cointegration analysis of {formats.joined(fitted.names)}"
    if len(title) > TEXT_WIDTH:
        title = f"Cointegration analysis of {fitted.n} series"
    return Report(findings, warnings, title, {"Findings": opening} | sections, results.to_frame())
