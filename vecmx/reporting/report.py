"""`report`, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike

import pandas as pd

from vecmx.display import formats
from vecmx.display.tables import TEXT_WIDTH, Displayed, Summary
from vecmx.inputs.arguments import Variable, integer, permutation
from vecmx.inputs.cautions import collecting
from vecmx.inputs.future import read_future
from vecmx.inputs.types import Data, Seed
from vecmx.model.coefficients import describe
from vecmx.model.conversion import Fit, as_results
from vecmx.model.results import fitted_of, remarks_of
from vecmx.reporting import page
from vecmx.reporting.doubts import doubts
from vecmx.reporting.request import Request
from vecmx.reporting.saving import destination, write_whole
from vecmx.reporting.sections import SECTIONS, Content, Picture
from vecmx.resampling.chunks import Draws, Workers


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed):
    """The whole analysis; `warnings` and `findings` are its opening sentences."""

    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    _title: str
    _sections: dict[str, Content]
    _coefficients: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The fit's coefficients."""
        return self._coefficients.copy()

    def summary(self) -> Summary:
        """All text and tables. The findings close it too, since the end stays in view."""
        numbered = enumerate(self._sections.items(), 1)
        sections = (_without_pictures(f"{i}. {title}", content) for i, (title, content) in numbered)
        closing = _without_pictures("The findings again", self._sections["Findings"])
        return Summary(self._title, *sections, closing)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one self-contained .html page, or the text and tables as .txt or .tex.

        A file that exists is replaced only once the new one is complete.
        """
        save_report(self, path)

    def _repr_html_(self) -> str:
        return self._html

    @cached_property
    def _html(self) -> str:
        return page.article(self._title, self._sections)


def save_report(report: Report, path: str | PathLike[str], may_fork: bool = False) -> None:
    """Forking draws a page sooner, but is safe only in a process that is ours alone."""
    target, suffix = destination(path)
    if suffix == ".txt":
        text = f"{report}\n"
    elif suffix == ".tex":
        text = report.summary().as_latex()
    else:
        body = page.article(report._title, report._sections, True) if may_fork else report._html
        text = page.document(report._title, body)
    write_whole(target, text)


def _without_pictures(title: str, content: Content) -> Summary:
    return Summary(title, *(block for block in content.blocks if not isinstance(block, Picture)))


def report(
    fit: Fit,
    *,
    horizon: int | None = None,
    order: Sequence[Variable] | None = None,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Report:
    """Run the whole analysis of a fit, from unit roots to robustness, with the doubts first.

    Tests and intervals are bootstrapped, and bands corrected for bias, wherever that takes a few
    seconds at most; the bootstrap is the wild one if the residuals' variance changes.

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
        It prints as text, displays in a notebook, and has ``save(path)``. ``warnings`` has the
        doubts, each with a remedy, and ``findings`` the conclusions. A section that does not
        apply says why.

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
        fitted = fitted_of(results)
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
        doubted = doubts(request)

    notes, choices = remarks_of(results)
    findings = tuple(content.finding for content in sections.values() if content.finding)
    warnings = tuple(dict.fromkeys([*fitted.sample.notes, *doubted, *notes, *caught]))
    model = " ".join([describe(fitted), *choices])
    opening = Content((*(f"Warning: {text}" for text in warnings), model, *findings))
    title = f"Cointegration analysis of {formats.joined(fitted.names)}"
    if len(title) > TEXT_WIDTH:
        title = f"Cointegration analysis of {fitted.n} series"
    return Report(findings, warnings, title, {"Findings": opening} | sections, results.to_frame())
