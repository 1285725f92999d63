import random
import zlib

import orjson
import pytest

from service.jobs import packing
from service.jobs.packing import LongList, items_in, pack, pack_compact, read_outline, repack

AWKWARD = ['"},{"id":"x', "]", "\\", "ração\0", ","]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(packing, "PIECE_BYTES", 200)


def rations(rng):
    names = [f"{rng.choice(AWKWARD)}{number}" for number in range(rng.choice([0, 1, 5, 30]))]
    return [{"id": name, "cost": rng.random(), "range": [rng.random()]} for name in names]


def plan(seed):
    rng = random.Random(seed)
    periods = [{"id": name, "rations": rations(rng), "range": 1} for name in AWKWARD[: seed % 5]]
    return {"status": "optimal", "periods": periods, "rations": rations(rng), "range": 2}


def unranged(node):
    if isinstance(node, dict):
        return {name: unranged(value) for name, value in node.items() if name != "range"}
    return [*map(unranged, node)] if isinstance(node, list) else node


LONG_LISTS = dict.fromkeys(["rations", "periods.rations"], unranged)


@pytest.mark.parametrize("seed", range(20))
def test_the_pieces_join_into_the_json_and_each_reads_alone(seed):
    result = plan(seed)
    text, packed = orjson.dumps(result), pack(result, LONG_LISTS)
    assert zlib.decompressobj(-15).decompress(packed.pieces) == text == b"".join(packed.chunks())
    assert (packed.size, packed.checksum) == (len(text), zlib.crc32(text))
    found = {}
    for piece in read_outline(packed.outline):
        if piece.path:
            items = items_in(packed.piece(piece))
            assert [item["id"] for item in items] == piece.ids
            found.setdefault(piece.path, []).extend(items)
    lists = {("periods", each["id"], "rations"): each["rations"] for each in result["periods"]}
    lists["rations",] = result["rations"]
    assert found == {place: items for place, items in lists.items() if items}


@pytest.mark.parametrize("seed", range(20))
def test_a_result_is_opened_compacted_and_repacked_piece_by_piece(seed):
    result = plan(seed)
    opened = pack(result, LONG_LISTS).opened()
    assert isinstance(opened["rations"], LongList) or result["rations"] == []
    assert len(opened["rations"]) == len(result["rations"])
    assert orjson.dumps(opened, default=list) == orjson.dumps(result)
    assert pack(result, LONG_LISTS).parsed() == result
    for source in opened, result:
        assert pack_compact(source, unranged, LONG_LISTS).text() == orjson.dumps(unranged(result))
    for period in result["periods"]:
        assert pack(result, LONG_LISTS).part(("periods", period["id"])).text() == orjson.dumps(
            period
        )
    assert pack(result, LONG_LISTS).part(("periods", "absent")) is None
    flat = result | {"periods": []}
    assert repack(orjson.dumps(flat), {"rations": unranged}) == pack(flat, ["rations"])
