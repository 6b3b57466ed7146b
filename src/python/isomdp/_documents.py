"""A report's sections as one HTML page, or as one workbook. A user's text stays text in both."""

import html
import io
import math
from numbers import Integral, Real
from typing import Any

from ._library import readable
from ._report import Section

STYLE = """
body { font: 16px/1.5 Helvetica, Arial, sans-serif; color: #222 }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.5rem }
svg { max-width: 100%; height: auto }
div { max-height: 26rem; overflow: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-size: 14px }
th { position: sticky; top: 0; background: #eee }
th, td { padding: 0.15rem 0.7rem; border-bottom: 1px solid #ddd; text-align: left }
.number { text-align: right; white-space: nowrap }
@media print { div { max-height: none } }
"""


def is_missing(value: object) -> bool:
    return (
        value is None
        or str(value) in ("<NA>", "NaT")
        or (isinstance(value, float) and math.isnan(value))
    )


def html_cell(value: Any, as_given: bool) -> str:
    if is_missing(value):
        return "<td></td>"
    if isinstance(value, Real) and not isinstance(value, bool):
        text = str(value) if as_given or isinstance(value, Integral) else readable(float(value))
        return f'<td class="number">{text}</td>'
    return f"<td>{html.escape(str(value))}</td>"


def html_table(table: Any, as_given: bool) -> str:
    titles = "".join(
        f'<th class="{"number" * (dtype.kind in "iuf")}">{html.escape(str(title))}</th>'
        for title, dtype in table.dtypes.items()
    )
    rows = "\n".join(
        f"<tr>{''.join(html_cell(value, as_given) for value in row)}</tr>"
        for row in table.itertuples(index=False, name=None)
    )
    return f"<div><table><tr>{titles}</tr>\n{rows}</table></div>"


def html_page(title: str, sections: list[Section]) -> bytes:
    parts = ['<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">']
    parts += [f"<title>{html.escape(title)}</title><style>{STYLE}</style></head><body>"]
    parts += [f"<h1>{html.escape(title)}</h1>"]
    for section in sections:
        parts += [f"<h2>{section.title}</h2>", f"<p>{html.escape(' '.join(section.sentences))}</p>"]
        parts += [plot.svg for plot in section.plots]
        if section.table is not None:
            parts.append(html_table(section.table, as_given=section.title == "Works"))
    return "\n".join([*parts, "</body></html>\n"]).encode(errors="replace")


def add_row(sheet: Any, row: int, values: Any, *, bold: bool = False) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, KNOWN_TYPES
    from openpyxl.styles import Font

    for column, value in enumerate(values, 1):
        if is_missing(value):
            continue
        cell = sheet.cell(row, column)
        if (
            isinstance(value, str)
            or not isinstance(value, KNOWN_TYPES)
            or getattr(value, "tzinfo", None)
        ):
            cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", str(value))
            cell.data_type = "s"  # and not a formula, however it begins
        else:
            cell.value = value
        if isinstance(value, float) and sheet.title != "Works":
            cell.number_format = "#,##0" if abs(value) >= 1000 else "0.0##"
        if bold:
            cell.font = Font(bold=True)


def add_chart(sheet: Any, section: Section, top: int) -> None:
    from openpyxl.chart import AreaChart, LineChart, Reference

    rows, columns = section.table.shape
    chart = AreaChart(grouping="stacked") if section.chart == "area" else LineChart()
    last = columns if section.chart == "area" else 2
    chart.add_data(Reference(sheet, 2, top, last, top + rows), titles_from_data=True)
    chart.set_categories(Reference(sheet, 1, top + 1, 1, top + rows))
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.width, chart.height = 24, 11
    sheet.add_chart(chart, f"A{top + rows + 2}")


def workbook(title: str, sections: list[Section]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for section in sections:
        sheet, top = book.create_sheet(section.title), len(section.sentences) + 3
        add_row(sheet, 1, [title if section is sections[0] else section.title], bold=True)
        for row, sentence in enumerate(section.sentences, 2):
            add_row(sheet, row, [sentence])
        if section.table is None:
            continue
        add_row(sheet, top, section.table.columns, bold=True)
        for row, values in enumerate(section.table.itertuples(index=False, name=None), top + 1):
            add_row(sheet, row, values)
        for column, name in enumerate(section.table.columns, 1):
            sheet.column_dimensions[get_column_letter(column)].width = max(len(str(name)) + 3, 16)
        if section.chart:
            add_chart(sheet, section, top)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


WRITERS = {".html": html_page, ".xlsx": workbook}
