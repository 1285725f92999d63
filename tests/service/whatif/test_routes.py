"""The what-if routes over HTTP: lifecycle, revisions, comparisons and refusals."""

import pytest

from service.whatif.kinds import COMPARISON
from tests.service.formulation.support import at, small_job

PROTEIN = {"ration": "a", "kind": "nutrients", "id": "protein", "side": "min"}
SPAN = {"from": 0, "to": 50}
NEW = {"id": "new", "price": 100, "nutrients": {"protein": 20}}
FEATURED = {
    "rations/a/ratios/r": {"numerator": "protein", "denominator": "ca", "min": 2},
    "supplies/wheat": [{"id": "contract", "price": 205, "max": 5}, {"id": "spot", "price": 215}],
    "library/nutrients": [{"id": "protein"}, {"id": "ca"}, {"id": "sum", "formula": {"ca": 1}}],
}


@pytest.fixture(scope="module")
def jobs(run_job):
    variants = {
        "plain": {},
        "featured": FEATURED,
        "unproved": {"rations/a/batch": {"size": 1, "step": 0.01}, "acceptable_gap": 0.5},
        "infeasible": {"stocks/soy/max": 1},
    }
    return {name: run_job(small_job(changes)) for name, changes in variants.items()}


def route(job, name):
    return f"/v1/jobs/{job['id']}/{name}"


def scenario(**changes):
    return {"scenarios": [{}, changes]}


@pytest.mark.parametrize(
    ("job", "name", "body", "pointer", "words"),
    [
        ("plain", "scenarios", scenario(prices={"sy": 1}), "/scenarios/1/prices/sy", "mean 'soy'"),
        ("plain", "scenarios", scenario(rations={"c": {}}), "/scenarios/1/rations/c", "unknown"),
        ("plain", "scenarios", scenario(library={}), "/scenarios/1/library", "give an id"),
        ("plain", "scenarios", scenario(price={}), "/scenarios/1/price", "unknown field"),
        ("plain", "scenarios", {"scenarios": []}, "/scenarios", "at least 1"),
        ("plain", "revisions", {"rations": {"a": None, "b": None}}, "/rations", "must remain"),
        (
            "plain",
            "revisions",
            {"rations": {"a": {"quantity": None}}},
            "/rations/a/quantity",
            "num",
        ),
        (
            "plain",
            "revisions",
            {"rations": {"b": {"nutrients": {"protein": {"max": 3}}}}},
            "/rations/b/nutrients/protein",
            "min 16 is above max 3",
        ),
        (
            "plain",
            "revisions",
            {"limits": [PROTEIN | {"side": "max", "to": 1}]},
            "/limits",
            "above",
        ),
        (
            "plain",
            "revisions",
            {"limits": [PROTEIN | {"id": "x", "to": 1}]},
            "/limits/0/id",
            "unkn",
        ),
        ("plain", "revisions", {"contents": {"soy": {"fat": 1}}}, "/contents/soy/fat", "unknown"),
        ("plain", "revisions", {"price_factors": {"soy": 1e15}}, "/price_factors/soy", "beyond"),
        ("featured", "revisions", {"prices": {"wheat": 1}}, "/prices/wheat", "lots"),
        (
            "featured",
            "revisions",
            {"contents": {"soy": {"sum": 1}}},
            "/contents/soy/sum",
            "formula",
        ),
        ("featured", "revisions", {"contents": {"soy": {"ca": -1}}}, "", "denominator"),
        ("plain", "sweeps", SPAN, "", "exactly one"),
        ("plain", "sweeps", {"price": "soy", "from": 2, "to": 2}, "/to", "above from"),
        ("plain", "sweeps", {"stock": "soy", "from": -1, "to": 2}, "/from", "at least 0"),
        ("plain", "sweeps", {"limit": PROTEIN | {"side": "both"}, **SPAN}, "/limit/side", "equal"),
        (
            "plain",
            "sweeps",
            {"limit": PROTEIN | {"ration": None}, **SPAN},
            "/limit/ration",
            "needs",
        ),
        ("featured", "sweeps", {"price": "wheat", **SPAN}, "/lot", "comes in lots"),
        ("plain", "worth", {"ingredient": NEW | {"id": "soy"}}, "/ingredient/id", "sweep its"),
        (
            "plain",
            "worth",
            {"ingredient": NEW | {"nutrients": {"protien": 1}}},
            "/ingredient/nutrients/protien",
            "mean 'protein'",
        ),
        ("plain", "worth", {"ingredient": NEW, "rations": ["c"]}, "/rations/0", "unknown"),
        (
            "plain",
            "content-ranges",
            {"contents": [{"ingredient": "s"}]},
            "/contents/0/ingredient",
            "",
        ),
        ("plain", "shadow-prices", {"limits": [PROTEIN | {"side": "max"}]}, "/limits/0", "no max"),
    ],
)
def test_bad_questions_are_refused_at_submission(client, jobs, job, name, body, pointer, words):
    reply = client.post(route(jobs[job], name), json=body)
    assert reply.status_code == 422, reply.text
    (error,) = reply.json()["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


@pytest.mark.parametrize(
    ("name", "body"),
    [("shadow-prices", {"limits": [PROTEIN]}), ("sweeps", {"price": "soy", **SPAN})],
)
def test_a_job_that_was_not_proved_is_answered_on_its_continuous_model(run_job, jobs, name, body):
    assert jobs["unproved"]["result"]["status"] == "feasible"
    assert run_job(body, route(jobs["unproved"], name))["result"]["model"] == "continuous"


def test_a_question_needs_a_ration_job_in_the_right_state(client, run_job, jobs):
    question = {"limits": [PROTEIN]}
    assert client.post(route(jobs["infeasible"], "shadow-prices"), json=question).status_code == 409
    answer = run_job(question, route(jobs["plain"], "shadow-prices"))
    assert client.post(route(answer, "shadow-prices"), json=question).status_code == 409
    assert client.post("/v1/jobs/none/shadow-prices", json=question).status_code == 404


@pytest.mark.parametrize(
    ("name", "body"),
    [("comparisons", {"with": "none"}), ("revisions", {"library": {"id": "none"}})],
)
def test_what_a_body_names_must_exist(client, jobs, name, body):
    reply = client.post(route(jobs["plain"], name), json=body)
    assert reply.status_code == 404
    assert reply.json()["detail"].startswith(f"/{next(iter(body))}: ")


def test_a_question_outlives_the_job_it_is_about(client, run_job):
    job = run_job(small_job())
    reply = client.post(route(job, "sweeps"), json={"price": "soy", "name": "soy", **SPAN})
    assert client.delete(f"/v1/jobs/{job['id']}").status_code == 204
    sweep = client.get(reply.headers["Location"], params={"wait": 30}).json()
    assert (sweep["kind"], sweep["name"], sweep["status"]) == ("sweep", "soy", "complete")


def test_relaxations_can_be_sent_back_as_they_are(run_job, jobs):
    result = jobs["infeasible"]["result"]
    mended = run_job({"limits": result["relaxations"]}, route(jobs["infeasible"], "revisions"))
    assert (mended["kind"], mended["parent_id"]) == ("ration", jobs["infeasible"]["id"])
    assert mended["result"]["total_cost"] == pytest.approx(result["relaxed"]["total_cost"])


def test_a_newer_library_version(client, run_job):
    library = client.post("/v1/libraries", json=small_job()["library"]).json()
    job = run_job(small_job({"library": {"id": library["id"]}}))
    client.patch(
        f"/v1/libraries/{library['id']}", json={"prices": {"soy": 500}, "ingredients": [NEW]}
    )
    newer = client.get(f"/v1/libraries/{library['id']}").json()
    direct = run_job(small_job({"library": {"id": library["id"], "version": newer["version"]}}))
    cost = direct["result"]["total_cost"]

    both = {"scenarios": [{"library": {}}, {"library": {"version": 1}}]}
    entries = run_job(both, route(job, "scenarios"))["result"]["scenarios"]
    assert [entry["total_cost"] for entry in entries] == pytest.approx(
        [cost, job["result"]["total_cost"]]
    )
    revised = run_job({"library": {}}, route(job, "revisions"))
    assert revised["library"] == {"id": library["id"], "version": 2}
    assert revised["result"]["total_cost"] == pytest.approx(cost)

    poorer = run_job({"contents": {"new": {"protein": 1}}}, route(revised, "revisions"))
    assert poorer["library"] is None
    assert poorer["result"]["total_cost"] > cost


def test_a_comparison(run_job, jobs):
    changes = {"stocks": {"wheat": {"max": 10}}, "rations": {"b": {"quantity": 20}}}
    after = run_job(changes, route(jobs["plain"], "revisions"))
    result = run_job({"with": after["id"]}, route(jobs["plain"], "comparisons"))["result"]
    COMPARISON.result_model.model_validate(result, extra="forbid")
    costs = [job["result"]["total_cost"] for job in (jobs["plain"], after)]
    assert result["total_cost"]["change"] == costs[1] - costs[0]
    assert at(result, "rations/b/quantity") == {"before": 30, "after": 20, "change": -10}
    assert at(result, "purchases/corn/amount/before") == 0
    assert at(result, "purchases/wheat/amount/after") == pytest.approx(10)
    assert [(each["kind"], each["id"]) for each in result["began_to_bind"]] == [("stocks", "wheat")]
    back = run_job({"with": jobs["plain"]["id"]}, route(after, "comparisons"))["result"]
    assert (back["began_to_bind"], back["ceased_to_bind"]) == ([], result["began_to_bind"])


def test_a_comparison_with_a_job_that_has_no_plan(run_job, jobs):
    body = {"with": jobs["infeasible"]["id"]}
    result = run_job(body, route(jobs["plain"], "comparisons"))["result"]
    assert (result["status_after"], result["total_cost"]["change"]) == ("infeasible", None)
    assert result["ceased_to_bind"] == []


def test_the_examples_in_swagger_fit_the_example_mill(client, run_job):
    paths = client.get("/openapi.json").json()["paths"]

    def example(path):
        return paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]

    job = run_job(example("/v1/jobs"))
    for name in "scenarios", "revisions", "sweeps", "worth", "content-ranges", "shadow-prices":
        answer = run_job(example(f"/v1/jobs/{{job_id}}/{name}"), route(job, name))
        assert answer["status"] in ("complete", "optimal")
