"""`report`, its result, and the seal by which a saved report is known again."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import overload

import pandas as pd
from statsmodels.tsa.vector_ar.hypothesis_test_results import HypothesisTestResults
from statsmodels.tsa.vector_ar.vecm import CointRankResults, LagOrderResults
from statsmodels.tsa.vector_ar.vecm import VECMResults as PlainVECMResults

from vecmx._storage import storable
from vecmx.base.arguments import Data, Inference, Seed, Variable, flag
from vecmx.base.messages import meaning
from vecmx.base.notes import ROWS_LEFT_OUT, NotApplicable, Note, collecting, merged
from vecmx.base.writing import writable, write_whole
from vecmx.dropin.conversion import Fit
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.tables import TEXT_WIDTH, Displayed, Summary
from vecmx.toolbox.reporting import page
from vecmx.toolbox.reporting.brief import DOUBTS, REASONS, Item, make_brief
from vecmx.toolbox.reporting.doubts import doubts
from vecmx.toolbox.reporting.findings import further_findings, main_findings, model_item
from vecmx.toolbox.reporting.request import Request
from vecmx.toolbox.reporting.sections import Content, Doubt, Overview, Picture, sections_for
from vecmx.toolbox.reporting.workbook import report_workbook, require_excel

_CHOICES = {
    "seasons": "seasons",
    "breaks": "breaks",
    "outliers": "outliers",
    "p": "lags",
    "deterministic": "deterministic terms",
    "rank": "rank",
    "normalize": "normalization",
}
_HAVE_SUMMARIES = (Displayed, CointRankResults, HypothesisTestResults, LagOrderResults)


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Report(Displayed):
    """The whole analysis of a fit, as `report` returns it.

    Attributes
    ----------
    findings : tuple of str
        The conclusions, with the answer first.
    notes : tuple of Note
        The doubts, one of each kind and the most serious first.
    warnings : tuple of str
        The texts of those doubts.
    """

    findings: tuple[str, ...]
    notes: tuple[Note, ...]
    _title: str
    _coefficients: pd.DataFrame
    _items: tuple[Item, ...]
    _overview: Picture | None
    _write_sections: Callable[[], dict[str, Content]] = field(default=dict)

    @cached_property
    def _sections(self) -> dict[str, Content]:
        """The analyses that the brief does not need wait until they are read."""
        return self._write_sections()

    def __getstate__(self) -> dict[str, object]:
        state = vars(self) | {"_sections": self._sections}
        state.pop("_write_sections", None)
        return state

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.notes)

    def brief(self) -> str:
        """The answer, the doubts and the model in plain words, in at most 60 lines.

        It is a string, which a notebook shows as headed items.
        """
        return make_brief(self._title, self._items)

    def to_frame(self) -> pd.DataFrame:
        """The fit's coefficients."""
        return self._coefficients.copy()

    def summary(self) -> Summary:
        """All text and tables. The findings close it too, since the end stays in view."""
        numbered = enumerate(self._sections.items(), 1)
        sections = (_without_pictures(f"{i}. {title}", content) for i, (title, content) in numbered)
        closing = _without_pictures("The findings again", self._sections["Findings"])
        return Summary(self._title, *sections, closing)

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        """Write one self-contained .html page, or the text and tables as .txt or .tex.

        An .xlsx workbook, which needs the ``excel`` extra, has the findings and then a sheet for
        each table, with unrounded numbers. A file that exists is replaced only if it is a report as
        vecmx wrote it, or with ``overwrite=True``; and then only once the new one is complete.
        """
        target, suffix = destination(path, flag(overwrite, "overwrite"))
        content: str | bytes
        if suffix == ".xlsx":
            content = report_workbook(self._title, self._sections, self._coefficients)
        elif suffix == ".txt":
            content = self.summary().as_text()
        elif suffix == ".tex":
            content = self.summary().as_latex()
        else:
            content = page.document(self._title, self._html)
        write_whole(target, sealed(content, suffix))

    def _repr_html_(self) -> str:
        return self._html

    @cached_property
    def _html(self) -> str:
        return page.article(self._title, self._sections, self._items, self._overview)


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
    inference: Inference | None = ...,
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
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Report | Summary:
    """Run the whole analysis of a fit, from unit roots to robustness, with the answer first.

    Every test follows the fit's inference. In a large model a section has fewer replications or, if
    even those would take long, names the call that makes it.

    Parameters
    ----------
    fit : VECMResults
        A fitted model. Any other result, such as a test, a forecast or the VAR of `to_var`, gives
        its own summary.
    horizon : int, optional
        The last horizon. The default is 20 for responses and variance shares, and 8 for the
        forecast.
    order : list of str or int, optional
        The Cholesky order of the shocks. The default is the data's order.
    exog : DataFrame or array_like, shape (horizon, k), optional
        The future values of the regressors outside the relations. Without them, a model that has
        such regressors gets no forecast.
    exog_coint : DataFrame or array_like, shape (horizon, m), optional
        The same for the regressors inside the relations.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    Report
        It prints as text, displays in a notebook, and has ``save(path)``. ``brief()`` is its first
        screen, ``findings`` its conclusions and ``notes`` its doubts, with their remedies. The
        other sections are computed when they are first read. One that does not apply says why.

    Examples
    --------
    >>> fit = vecmx.auto_vecm(vecmx.datasets.german_rates())
    >>> vecmx.report(fit).findings[0]
    'There is one long-run relation between Dp and R. In the long run, Dp = ...'
    """
    draws = Draws.read(reps, rng, workers, progress)
    options = {
        "horizon": horizon,
        "order": order,
        "exog": exog,
        "exog_coint": exog_coint,
        "inference": inference,
    }
    if not isinstance(fit, PlainVECMResults) and isinstance(fit, _HAVE_SUMMARIES):
        if given := [name for name, value in options.items() if value is not None]:
            raise TypeError(
                f"{given[0]} is for the report of a fit, not of a {type(fit).__name__}."
            )
        return fit.summary()
    with collecting() as notes:
        request = Request.read(fit, horizon, order, exog, exog_coint, inference, draws)
    result = write_report(request, notes)
    if callable(draws.workers):  # The user's pool may close before the report is read.
        result.summary()
    return result


def write_report(request: Request, earlier: Sequence[Note] = ()) -> Report:
    """Run the analyses that the brief needs. `earlier` notes arose before the fit."""
    fitted = request.fitted
    with collecting() as of_analyses:
        main = main_findings(request)
        further = further_findings(request)
        doubted = doubts(request)
    notes = merged([*doubted, *earlier, *of_analyses])

    # The other items speak of the rank, the rows and the file.
    told_elsewhere = ("rank", "layout", *ROWS_LEFT_OUT)
    shown = tuple(note.text for note in notes if note.kind not in told_elsewhere)
    layout = " ".join(note.text for note in earlier if note.kind == "layout")
    items = [*main, Item(DOUBTS, shown), *further, model_item(fitted), Item("The file", (layout,))]
    items.append(Item(REASONS, (f"{_what_was_chosen(fitted)} {_advice(request, notes)}".strip(),)))
    items = [item for item in items if any(item.paragraphs)]

    title = f"Cointegration analysis of {formats.joined(fitted.names)}"
    if len(title) > TEXT_WIDTH:
        title = f"Cointegration analysis of {fitted.n} series"
    return Report(
        findings=tuple(item.text for item in (*main, *further)),
        notes=notes,
        _title=title,
        _write_sections=partial(_all_sections, request, items),
        _coefficients=request.fit.to_frame(),
        _items=tuple(items),
        _overview=Picture("The series, and their long run", Overview.of(request.renormalized).draw),
    )


def _what_was_chosen(fitted: Fitted) -> str:
    chosen = dict.fromkeys(_CHOICES[choice.name] for choice in fitted.record.choices)
    if not chosen:
        return ""
    return f"The data chose the {formats.joined(chosen)}. The full report gives the reasons."


def _advice(request: Request, notes: Sequence[Note]) -> str:
    """A sentence on how to apply the remedies."""
    remedies = sum(bool(note.remedy) for note in notes)
    if remedies and request.fitted.estimator.restrictions:
        return "To apply a remedy, estimate the model again, and then restrict it."
    if remedies > 1 and not request.fitted.record.was_chosen("outliers"):
        return f"To leave every choice to the data, use {meaning('auto_vecm', auto=True)}."
    return ""


def _all_sections(request: Request, items: list[Item]) -> dict[str, Content]:
    sections = {"Findings": _as_paragraphs(items)}
    for title, build in sections_for(request).items():
        sections[title] = _section(build, request)
    return sections


def _section(build: Callable[[Request], Content], request: Request) -> Content:
    """A section, with the doubts that arose in making it."""
    with collecting() as notes:
        try:
            content = build(request)
        except NotApplicable as reason:
            return Content((f"Not available. {reason}",))
    doubted = [Doubt(f"Warning: {note.text}") for note in merged(notes)]
    return content._replace(blocks=(*content.blocks, *doubted))


def _as_paragraphs(items: list[Item]) -> Content:
    paragraphs: list[str] = []
    for item in items:
        if item.heading == DOUBTS:
            paragraphs += [Doubt(f"Warning: {text}") for text in item.paragraphs]
        else:
            paragraphs.append(f"{item.heading}: {item.text}")
    return Content(tuple(paragraphs))


# A report ends in a checksum of all before it, so that an edited one is the user's own.
_SEALS = {
    ".html": "<!-- Written by vecmx, checksum {} -->\n",
    ".htm": "<!-- Written by vecmx, checksum {} -->\n",
    ".txt": "\nWritten by vecmx, checksum {}.\n",
    ".tex": "% Written by vecmx, checksum {}\n",
    ".xlsx": "Written by vecmx, checksum {}",  # the archive's comment
}


def destination(path: str | PathLike[str], overwrite: bool) -> tuple[Path, str]:
    """The real file that a report would go to, and its format."""
    given = Path(path).expanduser()
    suffix = given.suffix.lower()
    if suffix not in _SEALS:
        raise ValueError(
            f"A report's file name must end in .html, .txt, .tex or .xlsx; got {given.name!r}."
        )
    if suffix == ".xlsx":
        require_excel()
    return writable(given, overwrite, lambda content: _is_sealed(content, suffix)), suffix


def sealed(content: str | bytes, suffix: str) -> bytes:
    """A report's text or workbook, with the mark by which `destination` knows it."""
    if isinstance(content, str):
        body = f"{content.rstrip()}\n".encode()
    else:
        room = len(_seal(b"", suffix))
        with zipfile.ZipFile(buffer := io.BytesIO(content), "a") as archive:
            archive.comment = b" " * room
        body = buffer.getvalue()[:-room]
    return body + _seal(body, suffix)


def _seal(body: bytes, suffix: str) -> bytes:
    return _SEALS[suffix].format(hashlib.sha256(_plain(body)).hexdigest()[:12]).encode()


def _is_sealed(content: bytes, suffix: str) -> bool:
    room = len(_seal(b"", suffix))
    if suffix != ".xlsx":
        content = _plain(content)
    return content[-room:] == _seal(content[:-room], suffix)


def _plain(content: bytes) -> bytes:
    """Version control may change the line ends of a text."""
    return content.replace(b"\r\n", b"\n")
