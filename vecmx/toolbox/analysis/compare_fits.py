"""`compare_fits`: models side by side, as journals print them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Inference
from vecmx.data.frames import require_distinct
from vecmx.data.terms import Event, Terms
from vecmx.dates.labels import labels_at
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import coefficient_frame, inference_in_words
from vecmx.presentation.fit_summary import caution_about_beta
from vecmx.presentation.relations import why_no_long_run
from vecmx.presentation.tables import Displayed, Summary, Table, latex
from vecmx.stats.score_tests import autocorrelation_pvalue
from vecmx.toolbox.analysis.diagnostics import default_lags, joint_tests

_ROOM_FOR_STARS = "   "
_QUANTITIES = ["coef", "stderr", "pvalue"]
_LIKELIHOODS = {"llf": "Log-likelihood", "aic": "AIC", "bic": "BIC"}
_TESTS = {
    "autocorrelation_pvalue": "No autocorrelation",
    "normality_pvalue": "Normality",
    "arch_pvalue": "No ARCH",
}
_ABSENT = ("none", "no", "0")  # A row of the specification that has only these is left out.


@storable
@dataclass(frozen=True, repr=False, eq=False)
class FitComparison(Displayed):
    """Several fits side by side, as `compare_fits` returns them.

    Each frame has a column for each fit, under its title.

    Attributes
    ----------
    coefficients : DataFrame
        The entries of β and α, indexed as in ``fit.to_frame()`` and then by ``coef``, ``stderr``
        and ``pvalue``, with ``asymptotic_pvalue`` if any fit is bootstrapped. NaN stands where a
        fit lacks the coefficient.
    statistics : DataFrame
        The rows are ``p``, ``rank``, ``nobs``, ``n_params``, ``llf``, ``aic``, ``bic``, ``hqic``,
        ``autocorrelation_pvalue``, ``normality_pvalue`` and ``arch_pvalue``.
    specifications : DataFrame
        The estimator, the terms, and the first and last observation, in words.
    """

    coefficients: pd.DataFrame
    statistics: pd.DataFrame
    specifications: pd.DataFrame
    _notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """All the numbers: `coefficients`, and then `statistics` as the block ``model``."""
        keys = [("model", "", name, "value") for name in self.statistics.index]
        index = pd.MultiIndex.from_tuples(keys, names=self.coefficients.index.names)
        return pd.concat([self.coefficients, self.statistics.set_axis(index)])

    def summary(self) -> Summary:
        """One table with its notes, for `as_text`, `as_html`, `as_latex` and `as_csv`."""
        panels = self._coefficient_panels()
        panels["Model and sample"] = self._model_rows()
        panels["Residual tests (p-values)"] = [
            _row(label, [formats.pvalue(value) for value in self.statistics.loc[name]])
            for name, label in _TESTS.items()
        ]
        table = PanelledTable(_row("", list(self.statistics.columns)), panels)
        return NotedSummary("Vector error correction models", table, *self._notes)

    def _coefficient_panels(self) -> dict[str, list[list[str]]]:
        panels: dict[str, list[list[str]]] = {}
        shown = self.coefficients[self.coefficients.index.isin(_QUANTITIES, "quantity")]
        shape = (-1, len(_QUANTITIES), shown.shape[1])
        keys = shown.index[:: len(_QUANTITIES)]
        for key, numbers in zip(keys, shown.to_numpy().reshape(shape), strict=True):
            block, equation, term, _ = key
            if block == "beta":
                rows = panels.setdefault(f"Relation {equation} (β)", [])
                label = term
            else:
                rows = panels.setdefault(f"Adjustment to {term} (α)", [])
                label = f"Δ{equation}"
            rows.append([label, *(_coefficient(*column) for column in numbers.T)])
            errors = [formats.standard_error(stderr) if stderr > 0 else "" for stderr in numbers[1]]
            if any(errors):
                rows.append(["", *errors])
        return panels

    def _model_rows(self) -> list[list[str]]:
        def counts(label: str, name: str) -> list[str]:
            return _row(label, [formats.whole(int(x)) for x in self.statistics.loc[name]])

        rows = [counts("Lags in levels (p)", "p"), counts("Rank", "rank")]
        for label, *words in self.specifications.itertuples():
            if label == "Constant" or not set(words) <= set(_ABSENT):
                rows.append(_row(label, words))
        rows.append(counts("Observations", "nobs"))
        for name, label in _LIKELIHOODS.items():
            rows.append(_row(label, [formats.fixed(x) for x in self.statistics.loc[name]]))
        return rows


def _row(label: str, cells: Sequence[str]) -> list[str]:
    return [label, *(cell + _ROOM_FOR_STARS for cell in cells)]


def _coefficient(coef: float, stderr: float, pvalue: float) -> str:
    if np.isnan(coef):
        return ""
    return formats.number(coef, stderr) + formats.stars(pvalue)


def compare_fits(
    fits: Mapping[Hashable, Fit] | Sequence[Fit], *, inference: Inference | None = None
) -> FitComparison:
    """Put fitted models side by side, in a table for a paper.

    Each column has β and α with standard errors and stars, and then the lags, rank, terms, sample,
    likelihood and residual tests. The models may differ in all of these and in their variables. The
    notes under the table say what cannot be compared.

    Parameters
    ----------
    fits : mapping of titles to VECMResults
        The models, in the order of the columns. A list of fits gets the titles (1), (2) and so on.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        The source of the standard errors and stars. The default is each fit's own, and the wild
        bootstrap for a fit of the drop-in or of statsmodels.

    Returns
    -------
    FitComparison
        Its ``summary()`` is the table, as text, HTML, LaTeX or CSV. Its ``to_frame()`` has the
        numbers, with a column for each fit.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, p=2, rank=1)
    >>> table = vecmx.compare_fits({"all": fit, "to 1985": vecmx.refit(fit, data[:"1985"])})
    >>> table.statistics.loc["nobs"].to_dict()
    {'all': 53.0, 'to 1985': 46.0}
    >>> latex = table.summary().as_latex()
    """
    models = {title: _judged(fitted, inference) for title, fitted in _read(fits).items()}
    return FitComparison(
        coefficients=_coefficients(models),
        statistics=pd.DataFrame({title: _statistics(x) for title, x in models.items()}),
        specifications=pd.DataFrame({title: _specification(x) for title, x in models.items()}),
        _notes=tuple(table_notes(models)),
    )


def _judged(fitted: Fitted, asked: Inference | None) -> Fitted:
    """With the fit's own draws, so that its stars are those of its summary."""
    inference = fitted.record.inference_for(asked)
    if inference == fitted.record.inference:
        return fitted
    return fitted.with_inference(inference, fitted.record.fresh_draws())


def _read(fits: Mapping[Hashable, Fit] | Sequence[Fit]) -> dict[str, Fitted]:
    if isinstance(fits, list | tuple):
        fits = {f"({number})": fit for number, fit in enumerate(fits, 1)}
    if not isinstance(fits, Mapping):
        raise TypeError(
            "fits must map titles to fits, such as {'all': fit, 'to 2019': other}; got "
            f"{type(fits).__name__}."
        )
    if not fits:
        raise ValueError("fits is empty. Give at least one fit, under its title.")
    require_distinct([str(title) for title in fits], "the titles of fits")
    models = {}
    for title, fit in fits.items():
        try:
            models[str(title)] = as_fitted(fit)
        except TypeError as error:
            raise TypeError(f"fits[{title!r}]: {error}") from None
    return models


def _coefficients(models: dict[str, Fitted]) -> pd.DataFrame:
    """Every coefficient that some model has, relation by relation, with variables before terms."""
    variables = [name for fitted in models.values() for name in fitted.names]
    terms = [name for fitted in models.values() for name in fitted.sample.inner.names]
    relations = max((fitted.relation_names for fitted in models.values()), key=len)
    keys = [("beta", ec, term) for ec in relations for term in dict.fromkeys(variables + terms)]
    keys.extend(("alpha", name, ec) for ec in relations for name in dict.fromkeys(variables))

    frames = [coefficient_frame(fitted) for fitted in models.values()]
    quantities = [*_QUANTITIES]
    if any("asymptotic_pvalue" in frame for frame in frames):
        quantities.append("asymptotic_pvalue")
        frames = [x.assign(asymptotic_pvalue=x.get("asymptotic_pvalue", x.pvalue)) for x in frames]
    found = [frame.to_dict("index") for frame in frames]
    labels = []
    rows = []
    for key in keys:
        if not any(key in own for own in found):
            continue
        for quantity in quantities:
            labels.append((*key, quantity))
            rows.append([own[key][quantity] if key in own else np.nan for own in found])
    index = pd.MultiIndex.from_tuples(labels, names=["block", "equation", "term", "quantity"])
    return pd.DataFrame(rows, index, list(models), dtype=float)


def _statistics(fitted: Fitted) -> pd.Series:
    pvalues = joint_tests(fitted, default_lags(fitted)).pvalue
    numbers = {
        "p": fitted.p,
        "rank": fitted.rank,
        "nobs": fitted.nobs,
        "n_params": fitted.n_params,
        "llf": fitted.llf,
        **fitted.criteria,
        "autocorrelation_pvalue": autocorrelation_pvalue(fitted.regression),
        "normality_pvalue": pvalues["normality"],
        "arch_pvalue": pvalues["arch"],
    }
    return pd.Series(numbers, dtype=float)


def _specification(fitted: Fitted) -> pd.Series:
    """The model in few words, to keep the columns narrow. The notes give the dates and names."""
    sample = fitted.sample
    terms = sample.terms
    first, last = labels_at(fitted.regression.design.rows[[0, -1]], sample.index)
    words = {
        "Estimator": fitted.estimator.title,
        "Restrictions": "yes" if fitted.estimator.restrictions else "no",
        "Constant": _place(terms, inside="ci", outside="co"),
        "Trend": _place(terms, inside="li", outside="lo"),
        "Seasonal dummies": "yes" if terms.seasons > 1 else "no",
        "Outlier dummies": str(len(terms.outliers)),
        "Breaks": str(len(terms.breaks)),
        "Exogenous regressors": str(len(sample.exogenous_names)),
        "Weakly exogenous": str(len(sample.weakly_exogenous)),
        "First observation": first,
        "Last observation": last,
    }
    return pd.Series(words)


def _place(terms: Terms, inside: str, outside: str) -> str:
    if terms.has(inside):
        return "restricted"
    return "unrestricted" if terms.has(outside) else "none"


Models: TypeAlias = dict[str, Fitted]

_SAME_DATA = 1e-9  # the largest gap between two series, as a share of the changes' spread
_HOW_TESTED = (
    "Autocorrelation is judged by an LM test on the VAR in levels that allows for changing "
    "volatility, normality by Jarque-Bera and ARCH by an LM test, each for all equations together."
)


def table_notes(models: Models) -> list[str]:
    notes = [
        " ".join([*_legend(models), _HOW_TESTED]),
        " ".join(_on_likelihoods(models)),
        " ".join(_on_relations(models)),
        *_on_each(models),
    ]
    return [note for note in notes if note]


def _legend(models: Models) -> list[str]:
    sentences = []
    if any(fitted.rank for fitted in models.values()):
        sentences.append(f"Standard errors are in parentheses. {formats.STARS_LEGEND}")
        by_source: dict[str, list[str]] = {}
        for title, fitted in models.items():
            by_source.setdefault(inference_in_words(fitted), []).append(title)
        for source, titles in by_source.items():
            sentences.append(source if len(by_source) == 1 else f"{_titles(titles)}: {source}")
        sentences.append(
            "Each relation is written as β'y = 0, so a long-run effect has the opposite sign to "
            "its entry."
        )
    if any(fitted.sample.inner.names for fitted in models.values()):
        sentences.append("A restricted term enters the relations only.")
    return sentences


def _on_likelihoods(models: Models) -> list[str]:
    groups = _groups(models, _explain_the_same)
    shared = [group for group in groups if len(group) > 1]
    sentences = []
    if len(groups) > 1:
        cause = _how_data_differ([models[group[0]] for group in groups])
        if shared:
            within = ", and between ".join(map(_titles, shared))
            sentences.append(
                f"Log-likelihoods, AIC and BIC are comparable only between {within}. They are "
                f"not comparable otherwise, since {cause}."
            )
        else:
            sentences.append(
                f"Log-likelihoods, AIC and BIC are not comparable across columns, since {cause}."
            )
    if any(len({models[title].rank for title in group}) > 1 for group in shared):
        sentences.append("Between ranks, the likelihood ratio has no χ² distribution.")
    return sentences


def _groups(models: Models, are_alike: Callable[[Fitted, Fitted], bool]) -> list[list[str]]:
    groups: list[list[str]] = []
    for title, fitted in models.items():
        for group in groups:
            if are_alike(models[group[0]], fitted):
                group.append(title)
                break
        else:
            groups.append([title])
    return groups


def _explain_the_same(one: Fitted, other: Fitted) -> bool:
    """Whether two likelihoods are of the same numbers, under any names and in any order."""
    if (one.nobs, one.n) != (other.nobs, other.n):
        return False
    return all(_is_among(series, other.changes.T) for series in one.changes.T)


def _is_among(series: Array, others: Array) -> bool:
    gaps = np.abs(others - series).max(axis=1)
    return bool(gaps.min() <= _SAME_DATA * series.std())


def _how_data_differ(fits: list[Fitted]) -> str:
    first = fits[0]
    causes = []
    if any(set(fitted.names) != set(first.names) for fitted in fits):
        causes.append("the variables")
    if any(not fitted.dates.equals(first.dates) for fitted in fits):
        causes.append("the samples")
    cause = f"{formats.joined(causes or ['the values of the data'])} differ"
    has_same_rows = all(fitted.sample.index.equals(first.sample.index) for fitted in fits)
    if has_same_rows and "the samples" in causes:
        if all(fitted.sample.is_unbroken for fitted in fits):
            cause += " (each further lag takes one observation)"
        else:
            cause += " (lags, holes and sessions all take observations)"
    return cause


def _on_relations(models: Models) -> list[str]:
    related = [fitted for fitted in models.values() if fitted.rank]
    if len({fitted.rank for fitted in related}) > 1:
        return ["The ranks differ, so a relation of the same number need not be the same relation."]
    normalizations = {tuple(x.names[row] for row in x.normalized_on) for x in related}
    if len(normalizations) > 1:
        return [
            "The relations are normalized on different variables, so β and α are not on the same "
            "scale in every column."
        ]
    return []


def _on_each(models: Models) -> list[str]:
    """Remarks on single models. Those that hold for the same models make one paragraph."""
    holders: dict[str, list[str]] = {}
    for title, fitted in models.items():
        for remark in _remarks(fitted):
            holders.setdefault(remark, []).append(title)
    paragraphs: dict[str, list[str]] = {}
    for remark, titles in holders.items():
        is_general = len(titles) == len(models) > 1
        paragraphs.setdefault("All models" if is_general else _titles(titles), []).append(remark)
    return [f"{subject}: {' '.join(remarks)}" for subject, remarks in paragraphs.items()]


def _remarks(fitted: Fitted) -> list[str]:
    sample = fitted.sample
    estimator = fitted.estimator
    remarks = [
        _listed("Restricted by", estimator.restrictions, "; "),
        _listed("Outlier dummies at", _dates(sample.terms.outliers)),
        _listed("A new regime from", _dates(sample.terms.breaks)),
        _listed("Takes as exogenous", sample.exogenous_names),
        why_no_long_run(fitted),
    ]
    if sample.weakly_exogenous:
        remarks.append(
            f"{formats.agreeing(sample.weakly_exogenous_names, 'is', 'are')} taken as weakly "
            "exogenous, with zeros in α. All figures are those of the whole system."
        )
    if estimator.about_beta:
        remarks.append(estimator.about_beta)
        remarks.append("The log-likelihood is not at its maximum.")
    elif fitted.parameter_space.beta is None:
        remarks.append("The restrictions on β do not identify it, so it has no standard errors.")
    else:
        remarks.append(caution_about_beta(fitted))
    return [remark for remark in remarks if remark]


def _listed(heading: str, items: Iterable[str], separator: str = ", ") -> str:
    text = separator.join(items)
    return f"{heading} {text}." if text else ""


def _dates(events: Iterable[Event]) -> list[str]:
    return [event.label for event in events]


def _titles(titles: list[str]) -> str:
    """Models' titles in brackets, which unlike quotation marks need no care in LaTeX."""
    return formats.joined(x if x.startswith("(") else f"({x})" for x in titles)


# What LaTeX's standard page holds. A larger table is set in small print.
_CHARACTERS_ON_A_LINE = 74
_ROWS_ON_A_PAGE = 42
_ROWS_IN_SMALL_PRINT = 54  # LaTeX cannot break a tabular, so a longer one is cut.
_SMALL_PRINT = r"\footnotesize\setlength{\tabcolsep}{3pt}"


@storable
class _PanelTitle(str):
    """The first cell of the row that opens a panel."""


@storable
class PanelledTable(Table):
    """Groups of rows, each under its title. An empty group is left out."""

    def __init__(
        self, header: Sequence[str], panels: Mapping[str, Sequence[Sequence[str]]]
    ) -> None:
        blanks = [""] * (len(header) - 1)
        rows: list[Sequence[str]] = []
        for title, panel in panels.items():
            if panel:
                rows.append([_PanelTitle(title), *blanks])
                rows.extend(panel)
        super().__init__("", header, rows)

    def _text_block(self, lines: list[list[str]]) -> str:
        *ruled, thin_rule = super()._text_block(lines).split("\n")
        rows_above = len(ruled) - len(self._lines)
        for i in reversed(range(2, len(self._lines))):
            if _opens_panel(self._lines[i]):  # `lines` may have been respelled as plain text.
                ruled.insert(rows_above + i, thin_rule)
        return "\n".join([*ruled, thin_rule])

    def _html_row(self, cells: list[str], tag: str) -> str:
        if not _opens_panel(cells):
            return super()._html_row(cells, tag)
        style = "text-align:left;border-top:1px solid"
        return f'<tr><th colspan="{len(cells)}" style="{style}">{escape(cells[0])}</th></tr>'

    def _latex_block(self, lines: list[list[str]]) -> str:
        header, *rows = lines
        blocks = []
        for page in _pages(rows):
            blocks.append(super()._latex_block([header, *page]))
        text = "\n\n\\smallskip\n".join(blocks)
        text = text.replace("\\hline\n\\hline\n", "\\hline\n")  # The header has its own rule.
        width = sum(max(map(len, column)) + 2 for column in zip(*lines, strict=True))
        if width > _CHARACTERS_ON_A_LINE or len(rows) > _ROWS_ON_A_PAGE:
            return f"{{{_SMALL_PRINT}\n{text}\\par}}"
        return text

    def _latex_row(self, cells: list[str]) -> str:
        if not _opens_panel(cells):
            return super()._latex_row(cells)
        return (
            "\\hline\n" + rf"\multicolumn{{{len(cells)}}}{{l}}{{\textit{{{latex(cells[0])}}}}} \\"
        )


@storable
class NotedSummary(Summary):
    """A summary whose CSV has the paragraphs too, since the tables would mislead without them."""

    def as_csv(self) -> str:
        notes = [[block] for block in self._blocks if isinstance(block, str)]
        return super().as_csv() + Table("", ["Notes"], notes).as_csv()


def _opens_panel(cells: Sequence[str]) -> bool:
    return isinstance(cells[0], _PanelTitle)


def _pages(rows: list[list[str]]) -> list[list[list[str]]]:
    """Break between panels where that is enough, and never above a standard error."""
    starts = [i for i, cells in enumerate(rows) if _opens_panel(cells)]
    panel_ends = dict(zip(starts, [*starts[1:], len(rows)], strict=True))
    pages: list[list[list[str]]] = [[]]
    for i, cells in enumerate(rows):
        needed = panel_ends[i] - i if i in panel_ends else 1
        if pages[-1] and cells[0] and len(pages[-1]) + needed > _ROWS_IN_SMALL_PRINT:
            pages.append([])
        pages[-1].append(cells)
    return pages
