"""`report`, and its result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import overload

import pandas as pd
from statsmodels.tsa.vector_ar.hypothesis_test_results import HypothesisTestResults
from statsmodels.tsa.vector_ar.vecm import CointRankResults, LagOrderResults
from statsmodels.tsa.vector_ar.vecm import VECMResults as PlainVECMResults

from vecmx.compat.conversion import Fit
from vecmx.display import formats
from vecmx.display.tables import TEXT_WIDTH, Displayed, Summary
from vecmx.inputs.arguments import Variable
from vecmx.inputs.characters import printable
from vecmx.inputs.notes import DATA_KINDS, NotApplicable, Note, collecting
from vecmx.inputs.types import Data, Seed
from vecmx.model.coefficients import describe
from vecmx.reporting import page
from vecmx.reporting.doubts import doubts
from vecmx.reporting.request import Request
from vecmx.reporting.saving import destination, write_whole
from vecmx.reporting.sections import SECTIONS, Content, Picture
from vecmx.resampling.chunks import Draws, Workers

_HAVE_SUMMARIES = (Displayed, CointRankResults, HypothesisTestResults, LagOrderResults)


@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed):
    """The whole analysis of a fit.

    Attributes
    ----------
    findings : tuple of str
        The conclusions.
    notes : tuple of Note
        The doubts, each with its remedy.
    warnings : tuple of str
        The texts of those.
    """

    findings: tuple[str, ...]
    notes: tuple[Note, ...]
    _title: str
    _sections: dict[str, Content]
    _coefficients: pd.DataFrame

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.notes)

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
        target, suffix = destination(path)
        if suffix == ".txt":
            text = f"{self.summary().as_text()}\n"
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


def _without_pictures(title: str, content: Content) -> Summary:
    return Summary(title, *(block for block in content.blocks if not isinstance(block, Picture)))


@overload
def report(
    fit: Fit,
    *,
    horizon: int | None = ...,
    order: Sequence[Variable] | None = ...,
    exog: Data | None = ...,
    exog_coint: Data | None = ...,
    reps: int = ...,
    rng: Seed = ...,
    workers: Workers = ...,
    progress: bool | None = ...,
) -> Report: ...
@overload
def report(fit: Displayed) -> Summary: ...
def report(
    fit: Fit | Displayed,
    *,
    horizon: int | None = None,
    order: Sequence[Variable] | None = None,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Report | Summary:
    """Run the whole analysis of a fit, from unit roots to robustness, with the doubts first.

    Tests and intervals are bootstrapped, and bands corrected for bias, wherever that takes a few
    seconds at most; the bootstrap is the wild one if the residuals' variance changes.

    Parameters
    ----------
    fit : VECMResults
        Any other result, such as a test, a forecast or `to_var`'s VAR, gives its own summary.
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
    options = {"horizon": horizon, "order": order, "exog": exog, "exog_coint": exog_coint}
    if not isinstance(fit, PlainVECMResults) and isinstance(fit, _HAVE_SUMMARIES):
        if given := [name for name, value in options.items() if value is not None]:
            raise TypeError(
                f"{given[0]} is for the report of a fit, not of a {type(fit).__name__}."
            )
        return fit.summary()
    with collecting() as notes:
        request = Request.read(fit, horizon, order, exog, exog_coint, draws)
    return write_report(request, notes)


def write_report(
    request: Request,
    earlier: Sequence[Note] = (),
    wording: Callable[[Note], str] = lambda note: note.text,
) -> Report:
    """Run every section. `earlier` notes arose before the fit; `wording` prints each note."""
    fitted = request.fitted
    sections = {}
    with collecting() as of_sections:
        for title, build in SECTIONS.items():
            try:
                sections[title] = build(request)
            except NotApplicable as reason:
                sections[title] = Content((f"Not available. {reason}",))
        doubted = doubts(request)

    of_data = [note for note in fitted.record.notes if note.kind in DATA_KINDS]
    notes = tuple(dict.fromkeys([*of_data, *doubted, *fitted.record.notes, *earlier, *of_sections]))
    findings = tuple(printable(part.finding) for part in sections.values() if part.finding)
    model = f"{describe(fitted)} {fitted.record.reasons}".strip()
    opening = Content((*(f"Warning: {wording(note)}" for note in notes), model, *findings))
    title = f"Cointegration analysis of {formats.joined(fitted.names)}"
    if len(title) > TEXT_WIDTH:
        title = f"Cointegration analysis of {fitted.n} series"
    return Report(findings, notes, title, {"Findings": opening} | sections, request.fit.to_frame())
