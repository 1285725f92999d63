"""Sets written figures into forms, which spares a Python object for every number."""

from __future__ import annotations

import numpy as np

from service.formulation.results.kernels.fields import Mark, Tag, Texts
from solver.arrays import Indices
from solver.jit import inlined, kernel, step

_OPEN, _COMMA, _CLOSE = b"[,]"


@kernel
def fill_forms(
    figures: bytes, tags: Indices, forms: Texts, labels: Texts, lists: int
) -> tuple[Texts, Indices]:
    """JSON lists end to end, and where each ends. `figures` is one flat JSON list of numbers."""
    text = np.empty(len(figures) + 2 * lists + _room(tags, forms, labels), np.uint8)
    ends = np.empty(lists, np.int64)
    row, read, written = 0, 1, 0
    for number in range(lists):
        written = _put(text, written, _OPEN)
        first = row
        while row < len(tags) and tags[row, Tag.LIST] == number:
            if row > first:
                written = _put(text, written, _COMMA)
            form, label = forms[tags[row, Tag.FORM]], labels[tags[row, Tag.LABEL]]
            read, written = _fill(form, label, figures, read, text, written)
            row += 1
        written = ends[number] = _put(text, written, _CLOSE)
    return text, ends


@step
def _room(tags: Indices, forms: Texts, labels: Texts) -> int:
    """Enough for all but the figures."""
    room: int = len(tags) * forms.shape[1]
    for row in range(len(tags)):
        label, length = labels[tags[row, Tag.LABEL]], 0
        while label[length] != Mark.END:
            length += 1
        room += length
    return room


@inlined
def _fill(
    form: Texts, label: Texts, figures: bytes, read: int, text: Texts, written: int
) -> tuple[int, int]:
    for byte in form:
        if byte > Mark.SKIPPED_FIGURE:
            written = _put(text, written, byte)
        elif byte == Mark.END:
            break
        elif byte == Mark.LABEL:
            written = _put_label(text, written, label)
        else:
            read, after = _put_figure(text, written, figures, read)
            written = after if byte == Mark.FIGURE else written
    return read, written


@inlined
def _put_label(text: Texts, written: int, label: Texts) -> int:
    for byte in label:
        if byte == Mark.END:
            break
        written = _put(text, written, byte)
    return written


@inlined
def _put_figure(text: Texts, written: int, figures: bytes, read: int) -> tuple[int, int]:
    """Also gives where the next figure begins."""
    while figures[read] != _COMMA and figures[read] != _CLOSE:
        written = _put(text, written, figures[read])
        read += 1
    return read + 1, written


@inlined
def _put(text: Texts, written: int, byte: int) -> int:
    text[np.uint64(written)] = byte  # Unsigned, or each byte is tested for a negative index.
    return written + 1
