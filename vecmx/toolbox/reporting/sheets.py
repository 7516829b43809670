"""A report as a workbook: the findings, a sheet for each table, and all the coefficients."""

import pandas as pd

from vecmx.presentation import formats
from vecmx.presentation.tables import Table
from vecmx.toolbox.reporting.sections import Content
from vecmx.toolbox.reporting.workbook import Sheet, workbook


def report_workbook(title: str, sections: dict[str, Content], coefficients: pd.DataFrame) -> bytes:
    """Each sheet's name starts with the number that its section has in the printed report."""
    findings, *analyses = sections.items()
    sheets = [Sheet("Findings", title, None, _paragraphs(findings[1]))]
    for number, (heading, content) in enumerate(analyses, 2):
        sheets.extend(_section_sheets(number, heading, content))
    sheets.append(Sheet("All coefficients", "All coefficients", _long_table(coefficients), ()))
    return workbook(sheets)


def _section_sheets(number: int, heading: str, content: Content) -> list[Sheet]:
    """A section's text stands under each of its tables, since it holds their legends."""
    tables = [block for block in content.blocks if isinstance(block, Table)]
    paragraphs = _paragraphs(content)
    if not tables:
        return [Sheet(f"{number} {heading}", heading, None, paragraphs)]
    sheets = []
    for table in tables:
        name = table.name if table.title and len(tables) > 1 else heading
        title = f"{heading}: {table.title}" if table.title else heading
        sheets.append(Sheet(f"{number} {name}", title, table, paragraphs))
    return sheets


def _paragraphs(content: Content) -> list[str]:
    return [block for block in content.blocks if isinstance(block, str)]


def _long_table(coefficients: pd.DataFrame) -> Table:
    rows = [
        [*labels, *map(formats.number, figures)] for labels, *figures in coefficients.itertuples()
    ]
    levels = coefficients.index.names
    return Table("", [*levels, *coefficients.columns], rows, labels=len(levels))
