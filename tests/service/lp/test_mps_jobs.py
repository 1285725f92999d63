import pytest

from service.lp.schemas import MpsJob
from service.lp.solving import solve_lp
from solver import Stop

SWITCHED = """\
NAME switched
ROWS
 N cost
 G need
COLUMNS
 x cost {sign}1 need {sign}1
 y cost 3 need 1
RHS
 rhs need {need}
BOUNDS
 LO b x {lower}
 {kind} b x {upper}
ENDATA
"""


@pytest.mark.parametrize(
    ("kind", "lower", "upper", "need", "x", "cost"),
    [
        ("SC", 5, 8, 1, 0, 3),
        ("SC", 5, 8, 2, 5, 5),
        ("SC", 5, 8, 6.5, 6.5, 6.5),
        ("SC", 5, 8, 10, 8, 14),
        ("SC", 5, 1e30, 1, 0, 3),
        ("SC", 5, 1e30, 1234.5, 1234.5, 1234.5),
        ("SC", 0, 8, 2, 2, 2),
        ("SI", 5, 8, 6.5, 7, 7),
        ("SC", -8, -5, 1, 0, 3),
        ("SC", -8, -5, 2, -5, 5),
    ],
)
def test_a_semicontinuous_column_is_zero_or_within_its_bounds(kind, lower, upper, need, x, cost):
    sign = "-" if upper < 0 else ""
    text = SWITCHED.format(kind=kind, lower=lower, upper=upper, need=need, sign=sign)
    result = solve_lp(MpsJob(mps=text, method="highs"), Stop())
    assert [each["id"] for each in result["variables"] + result["constraints"]] == [
        "x",
        "y",
        "need",
    ]
    assert (result["variables"][0]["value"], result["objective"]) == pytest.approx((x, cost))


def test_the_sense_is_a_parameter_and_stays_in_the_exported_model(client):
    text = SWITCHED.format(kind="UP", lower=1, upper=4, need=0, sign="").replace("cost 3", "cost 0")
    job = client.post("/v1/lp?wait=30&sense=max", content=text.encode("utf-16")).json()
    assert (job["result"]["sense"], job["result"]["objective"]) == ("max", 4)
    exported = client.get(f"/v1/jobs/{job['id']}/model.mps").content
    assert client.post("/v1/lp?wait=30", content=exported).json()["result"]["objective"] == 4
    overridden = client.post("/v1/lp?wait=30&sense=min", content=exported).json()["result"]
    assert (overridden["objective"], len(overridden["warnings"])) == (1, 1)
