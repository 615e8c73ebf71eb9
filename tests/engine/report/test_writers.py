import codecs
import csv
import io
import zipfile
from math import nan

import pytest
from python_calamine import CalamineWorkbook

from engine.report import writers
from engine.report.table import Column, Table, settled_decimals, side_by_side

NAME = "=1+1&<b>_%"
TABLE = Table(
    NAME, [Column("Term"), Column("Estimate", "number")], [[NAME, -0.1234567890123], ["x", nan]], [NAME]
)


def shown(kind, *cells):
    return [row[0] for row in Table("", [Column("", kind)], [[cell] for cell in cells]).shown()]


def test_numbers_are_shown_as_a_journal_would():
    assert shown("number", 12.3456, -0.04567, nan, None, 2e-9) == ["12.3456", "−0.0457", "–", "", "2.00e−09"]
    assert shown("p", 0.0321, 0.00004, 1.0) == ["0.032", "< 0.001", "1.000"]
    assert shown("rho", -0.00001, 0.999999) == ["0.0000", "0.999999"]
    assert shown("group", "a", "a", "b") == ["a", "", "b"]


def test_simulated_figures_are_shown_to_their_first_uncertain_digit():
    assert settled_decimals([0.001787], [0.000003]) == 6
    assert settled_decimals([1.0, 1.0], [0.0, 1e-17]) == 3
    assert settled_decimals([0.4, 0.7, 0.99995], [0.003, 0.003, 0.00005]) == 3
    assert settled_decimals([40, 70, 0.0123], [0.3, 0.3, 0.00005]) == 4
    assert settled_decimals([4, 7, 0.0000123], [0.03, 0.03, 0.000001]) is None
    assert settled_decimals([1e-12], [1e-14]) is None


def test_a_users_text_stays_text():
    assert list(csv.reader(io.StringIO(writers.as_csv(TABLE))))[1:] == [
        [f"'{NAME}", "-0.1234567890123"],
        ["x", ""],
    ]
    assert writers.as_html(TABLE).count("=1+1&amp;&lt;b&gt;_%") == 4
    assert writers.as_latex(TABLE).count(r"=1+1\&\textless{}b\textgreater{}\_\%") == 3
    assert writers.as_markdown(TABLE).count(r"=1+1\&\<b\>\_%") == 3
    assert "\x1b" not in writers.as_text(Table("\x1b[2J", TABLE.columns, [["a\x1b[0m", 1.0]]))


def test_a_workbook_holds_numbers_and_no_formula():
    content = io.BytesIO(writers.as_xlsx(TABLE))
    assert b"<f>" not in zipfile.ZipFile(content).read("xl/worksheets/sheet1.xml")
    content.seek(0)
    assert CalamineWorkbook.from_filelike(content).get_sheet_by_index(0).to_python()[1] == [
        NAME,
        -0.1234567890123,
    ]


def test_text_that_looks_like_a_workbooks_own_markup_stays_text():
    content = io.BytesIO(writers.as_xlsx(Table("", [Column("<r>a</r>")], [["<r><t>b</t></r>"]])))
    cells = CalamineWorkbook.from_filelike(content).get_sheet_by_index(0).to_python()
    assert cells[:2] == [["<r>a</r>"], ["<r><t>b</t></r>"]]


def rows_shown(unit, *rows):
    return Table("", [Column("", "number", unit=unit)] * len(rows[0]), rows).shown()


def test_one_small_coefficient_gives_the_others_no_more_decimals():
    assert rows_shown("%", [-12.3456, -15.1, -9.52], [0.523, 0.101, 0.947], [3.1e-5, 1.2e-5, 5e-5]) == [
        ["−12.346", "−15.100", "−9.520"],
        ["0.523", "0.101", "0.947"],
        ["3.10e−05", "1.20e−05", "5.00e−05"],
    ]
    assert rows_shown("y", [12.34, 1.5], [2.1e-4, 6e-5]) == [["12.34", "1.50"], ["2.10e−04", "6.00e−05"]]
    assert rows_shown("y", [2.1e-4, 6e-5]) == [["0.0002100", "0.0000600"]]  # Alone, it is ordinary.


def test_an_exponent_hides_no_digit_that_matters():
    assert rows_shown("y", [2.5, 1.2, 0.00003, 5.0]) == [["2.50", "1.20", "3.00e−05", "5.00"]]
    assert rows_shown("y", [12.3, 0.00005, 12.2999, 12.3001]) == [
        ["12.30000", "5.00e−05", "12.29990", "12.30010"]
    ]


def test_figures_read_together_keep_their_zeros():
    assert side_by_side(0.45, 0.239, 0.783) == ["0.450", "0.239", "0.783"]
    assert side_by_side(100.02, 100.01, 100.03) == ["100.020", "100.010", "100.030"]
    assert side_by_side(2e-9, nan) == ["2.00e−09", "–"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
@pytest.mark.parametrize("name", ["rate", "σ² Zürich"])
def test_a_table_for_excel_has_a_byte_order_mark_unless_it_is_ascii(tmp_path, rholab, suffix, name):
    table = Table("", [Column(name), Column("year")], [[0.5 * year, year] for year in range(2001, 2006)])
    writers.save_table(table, path := tmp_path / f"table{suffix}")
    assert path.read_bytes().startswith(codecs.BOM_UTF8) != name.isascii()
    assert rholab("describe", path, "--json").json["columns"][0]["name"] == name
