import pytest

from service.formulation import example_job, example_library


class StoredMill:
    """The example mill, stored through one client."""

    def __init__(self, client, **fields):
        self.client = client
        library = fields.pop("ingredients", None) or example_library()
        self.library_id = client.post("/v1/libraries", json=library).json()["id"]
        self.library = f"/v1/libraries/{self.library_id}"
        self.document = example_job() | {"library": {"id": self.library_id}} | fields
        reply = client.post("/v1/mills", json=self.document)
        assert reply.status_code == 201, reply.text
        self.id, self.path = reply.json()["id"], reply.headers["location"]

    def solve(self, **revision):
        reply = self.client.post(f"{self.path}/jobs?wait=60", json=revision or None)
        assert reply.status_code == 200, reply.text
        assert reply.json()["state"] == "succeeded", reply.json()["error"]
        return reply.json()

    def try_release(self, job=None, **fields):
        body = ({"job": job["id"]} if job else {}) | fields
        return self.client.post(f"{self.path}/releases", json=body)

    def release(self, job=None, **fields):
        reply = self.try_release(job, **fields)
        assert reply.status_code == 201, reply.text
        return reply.json()

    def formulas(self, **query):
        reply = self.client.get(f"{self.path}/formulas", params=query)
        assert reply.status_code == 200, reply.text
        return {item["ration"]: item for item in reply.json()["items"]}

    def patch(self, **patch):
        reply = self.client.patch(self.path, json=patch)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def patch_library(self, **patch):
        reply = self.client.patch(self.library, json=patch)
        assert reply.status_code == 200, reply.text


@pytest.fixture
def store(client):
    """`store(**fields)` gives a `StoredMill` on the shared server, or on `store(client)`."""
    return lambda own=client, **fields: StoredMill(own, **fields)
