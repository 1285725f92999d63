import json

import pytest

LIBRARY = {"nutrients": [], "ingredients": [{"id": "Maïs", "price": 200}]}
JOB = json.dumps({"library": LIBRARY, "rations": [{"id": "a"}]}, ensure_ascii=False)
PROGRAM = json.dumps({"variables": [{"id": "Maïs", "cost": 1, "min": 2}]}, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize(("route", "body"), [("/v1/jobs", JOB), ("/v1/lp", PROGRAM)])
def test_json_in_any_unicode_encoding(client, route, body, encoding):
    job = client.post(f"{route}?wait=30", content=body.encode(encoding))
    assert (job.json()["result"]["status"], "Maïs" in job.text) == ("optimal", True)


@pytest.mark.parametrize(
    ("body", "said"),
    [(JOB.encode("cp1252"), ("Windows-1252", "Maïs")), (JOB.encode("utf-16")[:-1], ("UTF-16",))],
)
def test_other_bytes_get_a_message_about_their_encoding(client, body, said):
    reply = client.post("/v1/jobs", content=body)
    assert reply.status_code == 422
    assert all(word in reply.json()["detail"] for word in said)
