"""Workbooks as openpyxl, XlsxWriter and LibreOffice write them."""

import datetime
import shutil
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from populations import ask
from support import SOURCE, read_all, refused, run, solve

SAVED = SOURCE / "tests/inputs/workbooks"
MONTHS = [datetime.datetime(2027, month, 1) for month in range(1, 7)]
PUMPS = {
    "Moves": [
        ["Pumps, by state and action"],
        [],
        [None, "State", "Action", "Next state", "Probability"],
        [None, "ok", "run", "ok", 0.8],
        [None, "ok", "run", "worn", 0.2],
        [None, "ok", "fix", "ok", 1],
        [],
        [None, "worn", "run", "worn", 1],
        [None, "worn", "fix", "ok", 1],
    ],
    "Costs": [
        ["State", "Action", "Cost", "Crew", "Notes"],
        ["ok", "run", 0, 0, 'a "note", over\ntwo lines'],
        ["ok", "fix", 3.234, 1, "0,5"],
        ["worn", "run", 5, 0],
        ["worn", "fix", 3.234, 1],
    ],
    "Counts": [["State", "Count"], ["ok", 70], ["worn", 30]],
    "Crew": [["Date", "Crew"], *([month, 10 + month.month] for month in MONTHS)],
}


def by_openpyxl(sheets, iso_dates=False):
    book = openpyxl.Workbook(iso_dates=iso_dates)
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append([v.date() if isinstance(v, datetime.datetime) else v for v in line])
        for cell in sheet["E"]:
            cell.number_format = "0%"
    book.save("m.xlsx")
    return "m.xlsx"


def by_xlsxwriter(sheets, **options):
    with xlsxwriter.Workbook("m.xlsx", {"default_date_format": "d mmm yy"} | options) as book:
        money = book.add_format({"num_format": '[Red]#,##0.00" days"'})
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(lines):
                for column, value in enumerate(line):
                    if isinstance(value, tuple):
                        sheet.write_formula(row, column, value[0], None, value[1])
                    else:
                        sheet.write(row, column, value, money if isinstance(value, float) else None)
    return "m.xlsx"


def changed(sheet, row, column, value):
    lines = [list(line) for line in PUMPS[sheet]]
    lines[row][column] = value
    return PUMPS | {sheet: lines}


def repack(part, change, source="m.xlsx"):
    with zipfile.ZipFile(source) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile("m.xlsx", "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in parts.items():
            new.writestr(name, data)
    return "m.xlsx"


def assert_is_pumps(problem, ranks=1):
    done = run("convert", problem, "p.h5", ranks=ranks)
    assert (done.returncode, done.stderr) == (0, "")
    found = read_all("p.h5")
    assert list(found["states"]) == [b"ok", b"worn"]
    assert list(found["stage_labels"]) == [f"{month:%Y-%m-%d}".encode() for month in MONTHS]
    np.testing.assert_array_equal(found["cost"], [[0, 3.234], [5, 3.234]])
    np.testing.assert_array_equal(found["transition"], [[[0.8, 0.2], [1, 0]], [[0, 1], [1, 0]]])
    np.testing.assert_array_equal(found["count"], [70, 30])
    np.testing.assert_array_equal(found["constraints/Crew/at_most"], np.arange(11, 17))
    np.testing.assert_array_equal(found["constraints/Crew/usage"], [[0, 1], [0, 1]])


WRITERS = {
    "openpyxl": lambda: by_openpyxl(PUMPS),
    "ISO dates": lambda: by_openpyxl(PUMPS, iso_dates=True),
    "XlsxWriter": lambda: by_xlsxwriter(PUMPS),
    "inline strings": lambda: by_xlsxwriter(PUMPS, constant_memory=True),
    "dates from 1904": lambda: by_xlsxwriter(PUMPS, date_1904=True),
    "a stored value": lambda: by_xlsxwriter(changed("Costs", 3, 2, ("=2+3", 5))),
    "LibreOffice, with formulas and merged cells": lambda: SAVED / "libreoffice.xlsx",
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_whole_model(writer):
    assert_is_pumps(WRITERS[writer]())


def test_on_three_ranks():
    assert_is_pumps(by_openpyxl(PUMPS), ranks=3)


def test_runs_of_text_are_joined_and_cells_need_no_reference():
    runs = b"<r><t>w</t></r><r><t>_x006F_rn</t></r><rPh><t>x</t></rPh>"
    by_xlsxwriter(PUMPS)
    repack("xl/sharedStrings.xml", lambda xml: xml.replace(b"<t>worn</t>", runs))
    assert_is_pumps(repack("xl/worksheets/sheet2.xml", lambda xml: xml.replace(b" r=", b" q=")))


@pytest.mark.parametrize("sheets", [("", "", ""), ("#Moves", "#costs", "#COUNTS")])
def test_a_sheet_stands_wherever_a_table_does(sheets):
    by_openpyxl(PUMPS | {"Rule": [["state", "action"], ["ok", "run"], ["worn", "fix"]]})
    moves, costs, counts = (f"m.xlsx{sheet}" for sheet in sheets)
    Path("m.yaml").write_text(
        f"problem:\n  horizon: 6\n  transition: {moves}\n  cost: {costs}\n  count: {counts}\n"
        "  constraints:\n    Crew: {usage: m.xlsx#Costs, at_most: m.xlsx}\n"
    )
    assert_is_pumps("m.yaml")
    decision = ask("decide", "m.yaml", "--policy", "m.xlsx", "--stage", 1, "--count", counts)
    assert [row["units"] for row in decision["actions"]] == [70, 18, 12]


def test_one_sheet_is_a_table_of_moves():
    lines = [["state", "action", "next_state", "probability", "reward"], ["a", "go", "a", 1, 2]]
    assert solve(by_openpyxl({"Sheet1": lines}), "--horizon", 3)["objective"] == 6
    by_openpyxl({"Notes": [["none"]], "Plan 2.1": lines})
    assert run("solve", "m.xlsx#Plan 2.1", "--horizon", 3).returncode == 0
    assert read_all("m-result.h5")["@objective"] == 6


def test_settings_and_limits_have_sheets():
    sheets = {name: PUMPS[name] for name in ("Moves", "Costs", "Counts")}
    sheets["Settings"] = [
        ["The plan"],
        ["Horizon", 4],
        ["Discount rate", "3.5%"],
        ["First year", 2030],
    ]
    sheets["Limits"] = [
        ["Name", "At most", "At least", "Per"],
        ["Crew", 20, 2, "year"],
        ["Cost", 900, None, "horizon"],
    ]
    sheets["Charts"] = [["x", 1]]
    done = run("convert", by_openpyxl(sheets), "p.h5")
    assert "sheet Charts, which is ignored" in done.stderr
    found = read_all("p.h5")
    assert found["@discount"] == pytest.approx(1 / 1.035, rel=1e-15)
    assert found["stage_labels"][-1] == b"2033"
    np.testing.assert_array_equal(found["constraints/Crew/at_least"], [2] * 4)
    assert found["constraints/Cost/at_most"] == 900
    by_stage = {"Limits": [["Year", "Crew (days)", "Cost"], *([2030 + k, k, 9] for k in range(4))]}
    assert run("convert", by_openpyxl(sheets | by_stage), "p.h5").returncode == 0
    np.testing.assert_array_equal(read_all("p.h5")["constraints/Crew/at_most"], range(4))


def test_no_setting_or_limit_is_passed_over():
    sheets = {name: PUMPS[name] for name in ("Moves", "Costs", "Counts")}
    sheets["Settings"] = [
        ["Setting", "Value", None, "Source"],
        ["discount", 0.5, None, "Treasury"],
        ["goal", "max"],
    ]
    sheets["Limits"] = [["Year", "Cost"], [2029, 50], [2030, 60]]
    sheets["Crews"] = [["Year", "Crew", "at_least"], *([2027 + k, 9, 1] for k in range(4))]
    assert "sets no limit at '2027'" in run("convert", by_openpyxl(sheets), "p.h5").stderr
    found = read_all("p.h5")
    assert (found["@discount"], "reward" in found) == (0.5, True)
    np.testing.assert_array_equal(found["constraints/Cost/at_most"], [np.inf, np.inf, 50, 60])
    np.testing.assert_array_equal(found["constraints/Crew/at_most"], [9] * 4)
    np.testing.assert_array_equal(found["constraints/Crew/at_least"], [1] * 4)


def resized(size):
    """The directory's entry for the first sheet declares that size."""
    data = bytearray(Path(by_xlsxwriter(PUMPS)).read_bytes())
    struct.pack_into("<I", data, data.rindex(b"xl/worksheets/sheet1.xml") - 22, size)
    Path("m.xlsx").write_bytes(data)
    return "m.xlsx"


def holding(data):
    Path("m.xlsx").write_bytes(data)
    return "m.xlsx"


def in_costs(old, new):
    by_xlsxwriter(PUMPS)
    return repack("xl/worksheets/sheet2.xml", lambda xml: xml.replace(old, new, 1))


def with_settings(*lines):
    return by_openpyxl(PUMPS | {"Settings": lines})


FAULTS = {
    "sheet 'Costs', cell C4: it holds the error #DIV/0!": lambda: SAVED / "libreoffice-error.xlsx",
    "sheet 'Moves', cell E5: it holds the error #N/A": lambda: by_openpyxl(
        changed("Moves", 4, 4, "#N/A")
    ),
    "cell C4: its formula has no stored value": lambda: by_openpyxl(changed("Costs", 3, 2, "=2+3")),
    "cell C4: its formula was never calculated": lambda: by_xlsxwriter(
        changed("Costs", 3, 2, "=2+3")
    ),
    "m.xlsx#Costs: line 4: ": lambda: by_openpyxl(changed("Costs", 3, 2, "five")),
    "m.xlsx#Moves: line 8: ": lambda: by_openpyxl(changed("Moves", 7, 4, 0.5)),
    "has no sheet 'moves' or 'transitions', only A, B": lambda: by_openpyxl({"A": [], "B": []}),
    "there is no such sheet, only Moves, Costs": lambda: by_openpyxl(PUMPS) + "#Mvoes",
    "line 1: unknown setting 'discont'": lambda: by_openpyxl(
        PUMPS | {"Settings": [["discont", 0.9]]}
    ),
    "no column 'Fuel' says": lambda: by_openpyxl(PUMPS | {"Limits": [["Year", "Fuel"], [1, 2]]}),
    "must say whether the limit is per": lambda: by_openpyxl(
        PUMPS | {"Limits": [["Name", "At most"], ["Cost", 2]]}
    ),
    "line 1: unknown setting 'Objective'": lambda: with_settings(["Objective", "max"]),
    "line 1: the discount has no value in the next": lambda: with_settings(["discount"], [0.5]),
    "line 2: the discount has no value": lambda: with_settings(["Plan"], ["discount: 0.5"]),
    "each setting needs a row of its own": lambda: with_settings(
        ["horizon", 3, None, "goal", "max"]
    ),
    "write the rate as 3.5%": lambda: with_settings(["Discount rate (%)", 0.5]),
    "would be an upper limit": lambda: by_openpyxl(
        PUMPS | {"Limits": [["Year", "Cost (at least)"], [1, 2]]}
    ),
    "no column 'Minimum' says": lambda: by_openpyxl(changed("Crew", 0, slice(2, 2), ["Minimum"])),
    "the transitions have a column 'cost' too": lambda: by_openpyxl(
        changed("Moves", 2, slice(5, 5), ["Cost"])
    ),
    "larger than the limit of 256 MiB once unpacked": lambda: resized(2**28 + 1),
    "is damaged: its part xl/worksheets/sheet1.xml": lambda: resized(100),
    "is damaged, or cut short": lambda: holding(Path(by_openpyxl(PUMPS)).read_bytes()[:-40]),
    "is not a workbook; if it is text": lambda: holding(b"state,action\n"),
    "has a password, or is in the old format": lambda: holding(b"\xd0\xcf\x11\xe0" + bytes(99)),
    "has a document type": lambda: in_costs(
        b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'
    ),
    "there is no shared string '99'": lambda: in_costs(b't="s"><v>1<', b't="s"><v>99<'),
    "a cell at 'A9999999', which is no place": lambda: in_costs(b'r="A2"', b'r="A9999999"'),
    "more cells are merged than the limit": lambda: in_costs(
        b"</sheetData>", b'</sheetData><mergeCell ref="C2:XFD99999"/>'
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(message):
    assert message in refused("check", FAULTS[message](), ranks=2 if "cell" in message else 1)


def test_no_output_replaces_the_workbook():
    shutil.copy(SAVED / "libreoffice.xlsx", "m.xlsx")
    solve("m.xlsx")
    refused("solve", "m.xlsx", "--history", "m.xlsx")
    refused("show", "result.h5", "--csv", "m.xlsx")
    refused("decide", "m.xlsx", "--policy", "result.h5", "--csv", "m.xlsx")
    assert Path("m.xlsx").read_bytes() == (SAVED / "libreoffice.xlsx").read_bytes()
