import orjson
import pytest

from service.lp.schemas import EXAMPLE
from service.reports.render import render
from tests.service.reports.support import FORMATS, finished, page, table, with_result, workbook


def lp(variables, constraints, **fields):
    body = {
        "variables": [{"id": name, **more} for name, more in variables.items()],
        "constraints": [{"id": name, **more} for name, more in constraints.items()],
    }
    return finished(body | fields, "lp")


@pytest.fixture(scope="module")
def traced():
    return finished(EXAMPLE | {"trace": True}, "lp")


def test_values_prices_and_ranges(traced):
    report = page(traced)
    assert "Objective4,250" in report.header.text
    assert [row["Value"] for row in report.section("variables").rows()] == ["25", "50"]
    carpentry = report.section("constraints").rows()[0]
    assert (carpentry["Shadow price"], carpentry["Max range"]) == ("16", "183.33 to 375")
    assert [row["Variable"] for row in table(traced)] == ["tables", "chairs"]
    assert workbook(traced).sheetnames == ["Summary", "Variables", "Constraints", "Steps"]


def test_each_tableau_marks_its_entering_and_leaving_variable(traced):
    trace = orjson.loads(traced.result)["trace"]
    figures = page(traced).section("tableaux").all("figure")
    assert len(figures) == len(trace["steps"]) > 2
    for figure, step in zip(figures[:-1], trace["steps"], strict=False):
        assert figure.all("th", "entering")[0].text.startswith(
            trace["columns"][step["entering"]]["id"]
        )
        (leaving,) = figure.all("tr", "leaving")
        assert leaving.children[0].text.startswith(trace["columns"][step["leaving"]]["id"])
        assert leaving.children[1 + step["entering"]] is figure.all("td", "pivot")[0]
    assert not figures[-1].all("td", "pivot")
    assert "3/5" in figures[-1].text


def test_the_path_ends_on_a_corner_of_the_region(traced):
    (plot,) = page(traced).section("feasible-region").all("svg")
    corners = plot.all("polygon", "region")[0].attributes["points"].split()
    path = plot.all("polyline", "path")[0].attributes["points"].split()
    assert len(corners) == 4
    assert len(path) == len(orjson.loads(traced.result)["trace"]["steps"])
    assert path[-1] in corners
    assert "optimum (25, 50)" in plot.text


def test_a_bound_flip_is_not_called_a_pivot():
    variables = {"x": {"cost": 2, "max": 1}, "y": {"cost": 1}, "z": {}}
    row = {"coefficients": {"x": 1, "y": 1}, "max": 5}
    report = page(lp(variables, {"c": row}, sense="max", trace=True))
    assert "x moves to its other bound" in report.section("tableaux").text
    assert "Nonbasic and not 0: x = 1." in report.section("tableaux").text
    assert "feasible-region" not in report.anchors


def test_a_wide_tableau_goes_on_below():
    variables = {f"x{n}": {"cost": -n} for n in range(20)}
    row = {"coefficients": dict.fromkeys(variables, 1), "max": 5}
    first = page(lp(variables, {"c": row}, trace=True)).section("tableaux").all("figure")[0]
    headings = [title for part in (0, 1) for title in list(first.rows(part)[0])[1:-1]]
    assert headings == [*variables, "c slack"]
    assert len(first.all("td", "pivot")) == 1


def test_an_unbounded_lp_shows_its_ray_and_an_open_region():
    row = {"coefficients": {"x": 1, "y": -1}, "max": 1}
    source = lp({"x": {"cost": 1}, "y": {}}, {"c": row}, sense="max", trace=True)
    assert {row["Variable"]: row["Direction"] for row in table(source)} == {"x": "1.0", "y": "1.0"}
    assert "goes on beyond the chart" in page(source).section("feasible-region").text


def test_an_infeasible_lp_shows_the_constraints_of_its_proof():
    both = {"coefficients": {"x": 1, "y": 1}}
    rows = {"low": both | {"min": 3}, "high": both | {"max": 2}, "idle": both | {"max": 9}}
    source = lp({"x": {}, "y": {}}, rows, trace=True)
    assert {row["Constraint"]: row["Side"] for row in table(source)} == {
        "low": "min",
        "high": "max",
    }
    assert "No point meets every constraint" in page(source).text


def test_an_integer_lp_has_a_bound_and_no_prices():
    row = {"coefficients": {"x": 2}, "max": 5}
    report = page(lp({"x": {"cost": 1, "integer": True}}, {"c": row}, sense="max"))
    assert "Bound2" in report.header.text
    assert "Shadow price" not in report.text


def test_a_long_lp_is_cut_on_the_page_but_not_in_the_files(monkeypatch):
    source = lp({f"x{n}": {"cost": 1} for n in range(1010)}, {})
    assert "The workbook has 10 more." in page(source).text
    assert len(table(source)) == 1010
    monkeypatch.setattr("service.reports.writers.workbook.MOST_ROWS", 1000)
    assert workbook(source)["Variables 2"].max_row == 11


def test_a_kind_of_job_without_a_report_of_its_own_lists_its_result(traced):
    source = with_result(traced, {"slept": 1.5, "dreams": ["=a", None, True]}, "nap")
    assert all(render(source, format) for format in FORMATS)
    assert [tuple(row.values()) for row in table(source)] == [
        ("/slept", "1.5", ""),
        ("/dreams/0", "", "'=a"),
        ("/dreams/2", "", "True"),
    ]
