"""General LPs over HTTP."""

import json
from pathlib import Path
from typing import get_args

import highspy
import numpy as np
import pytest

from service.formulation import example_job
from service.lp.result import Forms, LpResult
from service.lp.schemas import EXAMPLE, MPS_EXAMPLE
from solver import Method

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples" / "lp"
MPS = {"Content-Type": "application/x-mps"}
INTERVAL_METHODS = ("subopt1", "subopt2", "explicit")


@pytest.fixture
def answer(run_job):
    def answer(body):
        result = run_job(body, "/v1/lp")["result"]
        LpResult.model_validate(result)
        return result

    return answer


@pytest.fixture
def exported_optimum(client, tmp_path):
    """What HiGHS alone makes of a job's model.mps."""

    def optimum(job):
        reply = client.get(f"/v1/jobs/{job['id']}/model.mps")
        assert reply.headers["content-type"] == "application/x-mps", reply.text
        (tmp_path / "model.mps").write_bytes(reply.content)
        highs = highspy.Highs()
        for option in {"output_flag": False, "mip_rel_gap": 1e-9, "threads": 1}.items():
            highs.setOptionValue(*option)
        assert highs.readModel(str(tmp_path / "model.mps")) == highspy.HighsStatus.kOk
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue()

    return optimum


def by_id(lines):
    return {line["id"]: line for line in lines}


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


@pytest.mark.parametrize("method", get_args(Method))
def test_the_shared_cases_with_every_method_that_applies(client, shared, method):
    answered = []
    for path in sorted((shared / "cases" / "lp").glob("*.json")):
        case = json.loads(path.read_text())
        reply = client.post(f"/v1/lp?wait=60&method={method}", json=case["body"])
        if path.stem == "nurses" and method not in ("auto", "highs"):
            assert "takes no integer variables" in reply.json()["detail"]
            continue
        job = reply.json()
        if job["state"] == "failed" and method in INTERVAL_METHODS:
            assert f"{method} needs" in job["error"]["detail"]
            continue
        answered.append(path.stem)
        assert method in ("auto", job["result"]["engine"]["method"])
        for place, expected in case["expect"].items():
            found = job["result"]
            for key in place.split("/"):
                found = (by_id(found) if isinstance(found, list) else found)[key]
            assert found == pytest.approx(expected, abs=1e-8), (path.stem, place)
    assert "interval" in answered or method == "explicit"


def test_prices_and_ranges_of_a_maximum(answer):
    result = answer(EXAMPLE)
    tables, chairs = result["variables"]
    carpentry, _, orders = result["constraints"]
    assert (result["objective"], tables["value"], chairs["value"]) == pytest.approx((4250, 25, 50))
    assert tables["cost_range"] == pytest.approx({"low": 200 / 3, "high": 150})
    assert (carpentry["binding"], carpentry["shadow_price"]) == ("max", pytest.approx(16))
    assert carpentry["range"] == pytest.approx({"low": 550 / 3, "high": 375})
    assert (orders["binding"], orders["shadow_price"], orders["range"]) == (None, 0, None)
    assert orders["min_range"] == pytest.approx({"low": None, "high": 50})


def test_a_ray_improves_the_objective_and_meets_no_limit(answer):
    result = answer(
        EXAMPLE | {"constraints": [{"id": "c", "coefficients": {"tables": 1}, "max": 4}]}
    )
    assert (result["status"], result["objective"]) == ("unbounded", None)
    assert result["ray"]["tables"] == 0 < result["ray"]["chairs"]
    assert 0 <= result["ray_origin"]["tables"] <= 4


def test_a_farkas_proof_adds_up_to_a_contradiction(answer):
    rush = {"id": "rush", "coefficients": {"tables": 1, "chairs": 1}, "min": 90}
    constraints = [*EXAMPLE["constraints"], rush]
    farkas = answer(EXAMPLE | {"constraints": constraints})["farkas"]
    used = [(farkas[each["id"]], each) for each in constraints if farkas[each["id"]]]
    assert sum(y * each["min" if y > 0 else "max"] for y, each in used) > 0
    for name in ("tables", "chairs"):
        assert sum(y * each["coefficients"].get(name, 0) for y, each in used) <= 1e-12


def test_integers_go_to_highs_and_have_a_bound_but_no_prices(answer):
    variables = [{"id": "x", "cost": 1, "integer": True}]
    body = {"sense": "max", "constant": 10, "variables": variables}
    result = answer(body | {"constraints": [{"id": "c", "coefficients": {"x": 2}, "max": 7}]})
    assert (result["objective"], result["bound"], result["engine"]["method"]) == (13, 13, "highs")
    assert result["constraints"][0]["shadow_price"] is None
    odd = {"id": "c", "coefficients": {"x": 2}, "min": 7, "max": 7}
    assert "not in whole numbers" in answer(body | {"constraints": [odd]})["warnings"][0]


def test_a_large_sparse_problem_stays_sparse(answer, client):
    count = 6_000
    body = {
        "variables": [{"id": f"x{i}", "cost": 1} for i in range(count)],
        "constraints": [
            {"id": f"c{i}", "coefficients": {f"x{i}": 2}, "min": 1} for i in range(count)
        ],
    }
    result = answer(body)
    assert (result["objective"], result["engine"]["method"]) == (count / 2, "highs")
    assert result["constraints"][-1]["shadow_price"] == 0.5
    assert result["constraints"][-1]["range"] == {"low": 0, "high": None}
    assert "use auto or highs" in client.post("/v1/lp?method=dual", json=body).json()["detail"]


@pytest.mark.parametrize("name", [path.stem for path in sorted(EXAMPLES.glob("*.json"))])
def test_the_examples_agree_with_highs(run_job, exported_optimum, name):
    job = run_job(example(name), "/v1/lp")
    assert job["result"]["engine"]["method"] != "highs"
    assert job["result"]["objective"] == pytest.approx(exported_optimum(job), rel=1e-9)


def test_absolute_values_are_the_true_ones(answer):
    def total(terms, result):
        x = {line["id"]: line["value"] for line in result["variables"]}
        sums = [sum(a * x[name] for name, a in term["coefficients"].items()) for term in terms]
        return np.abs(sums) @ [term.get("weight", 1) for term in terms]

    body = example("portfolio-least-risk")
    result = answer(body)
    assert len(result["variables"]) == 4
    assert result["objective"] == pytest.approx(total(body["absolute"], result))
    body = example("portfolio-best-return")
    result = answer(body)
    risk = by_id(result["constraints"])["risk"]
    assert (risk["binding"], risk["value"]) == ("max", pytest.approx(18))
    assert total(body["constraints"][1]["absolute"], result) == pytest.approx(18)


def test_the_forms_can_be_posted_back(client, answer):
    body = EXAMPLE | {
        "variables": [{"id": "tables", "cost": 70, "min": 5}, EXAMPLE["variables"][1]]
    }
    forms = client.post("/v1/lp/forms", json=body).json()
    Forms.model_validate(forms)
    dual, standard = answer(forms["dual"]), answer(forms["standard_form"])
    assert (dual["objective"], standard["objective"]) == pytest.approx((4250, 4250))
    assert by_id(dual["variables"])["carpentry"]["value"] == pytest.approx(16)
    assert by_id(dual["constraints"])["tables"]["shadow_price"] == pytest.approx(25)
    way_back = {"constant": 5, "coefficients": {"tables:above_min": 1}}
    assert forms["original_variables"]["tables"] == way_back
    assert by_id(standard["variables"])["tables:above_min"]["value"] == pytest.approx(20)


def test_the_dual_of_a_program_without_limits_can_be_posted_back(client, answer):
    forms = client.post("/v1/lp/forms", json={"variables": [{"id": "x", "cost": 1}]}).json()
    assert answer(forms["dual"])["objective"] == 0


def test_a_trace_has_the_tableaux_and_the_region(answer):
    trace = answer(EXAMPLE | {"trace": True})["trace"]
    assert [step["feasible"] for step in trace["steps"]] == [False, True, True, True]
    region = trace["region"]
    assert np.array(region["path"]) == pytest.approx(
        np.array([[0, 0], [0, 10], [115 / 3, 10], [25, 50]])
    )
    corners = [[0, 10], [0, 250 / 3], [25, 50], [115 / 3, 10]]
    assert np.array(sorted(np.round(region["vertices"], 9).tolist())) == pytest.approx(
        np.array(corners)
    )
    assert (len(region["lines"]), region["unbounded"]) == (3, False)
    assert answer(example("sand-filter"))["trace"]["region"]["unbounded"]


@pytest.mark.parametrize("headers", [MPS, {"Content-Type": "text/plain"}])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_an_mps_file_is_solved_and_given_back(client, headers, encoding):
    file = MPS_EXAMPLE.replace("chairs", "sillón").encode(encoding)
    job = client.post("/v1/lp?wait=60&method=primal", content=file, headers=headers).json()
    assert (job["result"]["objective"], job["result"]["engine"]["method"]) == (4250, "primal")
    assert job["result"]["variables"][1]["id"] == "sillón"
    assert client.get(f"/v1/jobs/{job['id']}/model.mps").content == file


def test_a_bad_mps_file_is_refused_at_its_line(client):
    reply = client.post("/v1/lp", content=MPS_EXAMPLE.replace("70", "7,0"), headers=MPS)
    assert (reply.status_code, reply.json()["detail"]) == (422, "MPS line 9: '7,0' is not a number")


def one(**constraint):
    return {"constraints": [{"id": "c", **constraint}]}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (one(coefficients={"tabels": 1}), "/constraints/0/coefficients/tabels", "mean 'tables'"),
        (one(min=2, max=1), "/constraints/0", "min 2 is above max 1"),
        (one(maximum=1), "/constraints/0/maximum", "unknown field"),
        (one(coefficients={"tables": 1e-300}), "/constraints/0/coefficients/tables", "must be 0"),
        (one(max=1e30), "/constraints/0/max", "null"),
        (one(min=1, absolute=[{"coefficients": {}}]), "/constraints/0/min", "not linear"),
        ({"absolute": [{"coefficients": {"tables": 1}}]}, "/absolute/0/weight", "at most 0"),
        ({"variables": [{"id": "x"}] * 2, "constraints": []}, "/variables/1/id", "duplicate"),
        ({"variables": [{"id": "x", "max": -1}], "constraints": []}, "/variables/0", "min 0"),
        ({"method": "dual", "pivot_rule": "bland"}, "/pivot_rule", "only primal"),
    ],
)
def test_bad_input_is_refused_at_its_place(client, change, pointer, words):
    reply = client.post("/v1/lp", json=EXAMPLE | change)
    assert reply.status_code == 422
    (error,) = reply.json()["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


def test_a_mill_is_exported_with_its_own_names(client, run_job, exported_optimum):
    job = run_job(example_job())
    assert exported_optimum(job) == pytest.approx(job["result"]["total_cost"], rel=1e-8)
    file = client.get(f"/v1/jobs/{job['id']}/model.mps").content
    again = client.post("/v1/lp?wait=60", content=file, headers=MPS).json()["result"]
    # Rations can trade the stocked wheat at no cost, so only totals are the same in any optimum.
    columns, rations = by_id(again["variables"]), job["result"]["rations"]
    most = max(job["result"]["ingredients"], key=lambda line: line["amount"])
    amounts = [
        each["quantity"] * columns[f"{each['id']}/{most['id']}"]["value"] for each in rations
    ]
    assert sum(amounts) == pytest.approx(most["amount"])


@pytest.mark.parametrize(
    "name", ["amounts", "dry-matter", "group", "ratio", "min-if-used", "min-if-used-above-max"]
)
def test_the_formulators_fields_are_exported(run_job, exported_optimum, shared, name):
    job = run_job(
        json.loads((shared / "cases" / "formulator" / f"{name}.json").read_text())["body"]
    )
    assert exported_optimum(job) == pytest.approx(job["result"]["total_cost"], rel=1e-6)


def test_weighing_steps_are_exported_as_integers(run_job, exported_optimum):
    contents = {"corn": (200, 8), "soy": (400, 47), "fish": (520, 65)}
    library = {
        "nutrients": [{"id": "protein"}],
        "ingredients": [
            {"id": name, "price": price, "nutrients": {"protein": protein}}
            for name, (price, protein) in contents.items()
        ],
    }
    ration = {"batch": {"size": 1000, "step": 50}, "max_ingredients": 2}
    rations = [ration | {"id": str(n), "nutrients": {"protein": {"min": n}}} for n in (17, 21)]
    job = run_job({"library": library, "rations": rations, "stocks": {"fish": {"max": 0.3}}})
    assert job["result"]["weighing"]["extra_cost"] > 1
    assert exported_optimum(job) == pytest.approx(job["result"]["total_cost"])
