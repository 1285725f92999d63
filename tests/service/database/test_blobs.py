import pytest

from service.database import blobs
from service.database.tables import outbox
from service.ids import now


@pytest.mark.parametrize("size", [0, 7, 8, 25])
def test_a_value_is_read_whole_or_in_part(database, monkeypatch, size):
    monkeypatch.setattr(blobs, "SLICE_BYTES", 8)
    value, fields = bytes(range(size)), {"subject_id": "", "url": "", "tries": 0, "due_at": now()}
    with database.transaction() as connection:
        connection.execute(outbox.insert().values(id="here", payload=value, **fields))
    for name, whole, part in ("here", value, value[size // 2 :][:3]), ("absent", None, None):
        place = outbox.c.payload, outbox.c.id == name
        with database.connection() as connection:
            assert blobs.read_blob(connection, *place) == whole
            assert blobs.read_slice(connection, *place, size // 2, 3) == part
