"""A result's long lists, written as JSON straight from arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import orjson

from service.formulation.results import kernels
from service.formulation.results.kernels.fields import Mark, Rows, Texts

Entry = dict[str, Any]
"""An object of the result."""

_MARKS = bytes.maketrans(b"$#~", bytes([Mark.LABEL, Mark.FIGURE, Mark.SKIPPED_FIGURE]))
_RANGE = b'{"low":#,"high":#}'


class Written:
    """A list of entries that stays text unless someone looks into it, and may then be changed."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        self._entries: list[Entry] | None = None

    @property
    def entries(self) -> list[Entry]:
        if self._entries is None:
            self._entries = orjson.loads(self._text)
        return self._entries

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __getitem__(self, position: int) -> Entry:
        return self.entries[position]

    def for_orjson(self) -> orjson.Fragment | list[Entry]:
        return orjson.Fragment(self._text) if self._entries is None else self._entries


def unwrap_lists(result: Entry, *, for_orjson: bool = False) -> Entry:
    """Replace each `Written` in `result` by plain data, or by whatever orjson writes soonest."""
    for holder in (result, *result["rations"]):
        for name in ("ingredients", "nutrients"):
            if isinstance(written := holder.get(name), Written):
                holder[name] = written.for_orjson() if for_orjson else written.entries
    return result


def write(rows: Rows, forms: Texts, labels: Texts, lists: int = 1) -> list[Written]:
    figures, tags = rows
    without_negative_zeros = figures.ravel() + 0.0
    numbers = orjson.dumps(without_negative_zeros, option=orjson.OPT_SERIALIZE_NUMPY)
    text, ends = kernels.text.fill_forms(numbers, tags, forms, labels, lists)
    cuts = [0, *ends.tolist()]
    return [Written(text[cuts[at] : cuts[at + 1]].tobytes()) for at in range(lists)]


def labels_of(ids: Iterable[str]) -> Texts:
    """As JSON strings, which hold no control character and so no `Mark`."""
    return _texts([orjson.dumps(text) for text in ids])


def _texts(texts: list[bytes]) -> Texts:
    width = 1 + max(map(len, texts), default=0)
    return np.array(texts, dtype=f"S{width}").view(np.uint8).reshape(len(texts), width)


def _forms(*forms: bytes) -> Texts:
    """`$` stands for the label, `#` for the next figure and `~` for one that is left out."""
    return _texts([form.translate(_MARKS) for form in forms])


def _limit_forms(ranged: bool, more: bytes = b"") -> Texts:
    """One for each `Binding`."""

    def form(binding: bytes, span: bytes) -> bytes:
        start = b'{"id":$,"value":#,"min":#,"max":#,"binding":%b,"shadow_price":#' % binding
        return start + (b',"range":' + span if ranged else b"~~") + more + b"}"

    bound = (form(side, _RANGE) for side in (b'"min"', b'"max"', b'"both"'))
    return _forms(form(b"null", b"null~~"), *bound)


# Each by whether the result has ranges.
LIMIT_FORMS = {ranged: _limit_forms(ranged) for ranged in (False, True)}
INCLUSION_FORMS = {
    ranged: _limit_forms(ranged, b',"amount":#,"entry_price":#') for ranged in (False, True)
}
PURCHASE_FORMS = {
    False: _forms(b'{"id":$,"price":#,"amount":#~~}'),
    True: _forms(b'{"id":$,"price":#,"amount":#,"price_range":%b}' % _RANGE),
}
