import csv
import io
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from service.reports.render import build_report, render
from service.reports.source import CsvOptions, ReportOptions
from service.reports.writers.sheets import Sheets
from tests.service.reports.mills import AWKWARD_NAMES, named_mill
from tests.service.reports.support import finished, page

# As among the awkward ones, two are so alike that they get a warning.
PLAIN_NAMES = ["Name 1", *(f"name {n}" for n in range(1, len(AWKWARD_NAMES)))]


def named_lp(names):
    variables = [{"id": name, "cost": -1} for name in names[:2]]
    rows = [{"id": name, "coefficients": dict.fromkeys(names[:2], 1), "max": 4} for name in names]
    return {"name": names[0], "variables": variables, "constraints": rows, "trace": True}


@pytest.fixture(scope="module", params=["ration", "lp"])
def twins(request):
    make = named_mill if request.param == "ration" else named_lp
    return [finished(make(names), request.param) for names in (AWKWARD_NAMES, PLAIN_NAMES)]


def test_names_add_no_markup_to_the_page(twins):
    awkward, plain = map(page, twins)

    def markup(report):
        return {(node.tag, *node.attributes) for node in report.all()}

    assert markup(awkward) == markup(plain)
    assert all(name in awkward.raw_text for name in AWKWARD_NAMES if name.isprintable())
    assert "\x00" not in awkward.html


def test_the_workbook_keeps_names_as_they_are_and_has_no_formula(twins):
    content = render(twins[0], "xlsx")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = b"".join(archive.read(name) for name in archive.namelist() if "sheets/" in name)
    assert b"<f>" not in parts and b"<f " not in parts and b"<hyperlink" not in parts
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    name = "Purchases" if "Purchases" in book.sheet_names else "Constraints"
    assert {row[0] for row in book.get_sheet_by_name(name).to_python()[1:]} == set(AWKWARD_NAMES)


@pytest.mark.parametrize("separator", ",;\t")
def test_no_csv_cell_starts_a_formula_whatever_the_readers_separator(twins, separator):
    for name in Sheets(build_report(twins[0], ReportOptions())).names:
        text = render(twins[0], "csv", CsvOptions(table=name)).decode("utf-8-sig")
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator):
            for cell in row:
                if cell.strip().startswith(tuple("=+-@")):
                    assert float(cell) <= 0
