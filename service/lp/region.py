"""The feasible region of a problem of two variables, as shapes to draw."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from solver.arrays import Floats, floats
from solver.transforms.program import LinearProgram

_MARGIN = 0.2
_NEAR = 1e-9


def describe_region(
    program: LinearProgram, path: Sequence[Floats], optimum: Floats | None
) -> dict[str, Any]:
    normals, limits = _half_planes(program)
    crossings = floats(list(_crossings(normals, limits))).reshape(-1, 2)
    corners = [point for point in crossings if _excess(point, normals, limits).max() <= 0]
    shown = [*(corners or _axis_crossings(normals, limits)), *path]
    low, high = _view(floats(shown + [optimum] * (optimum is not None)).reshape(-1, 2))
    frame = [low, floats([high[0], low[1]]), high, floats([low[0], high[1]])]
    polygon = frame
    for normal, limit in zip(normals, limits, strict=True):
        polygon = _clip(polygon, normal, limit)
    edge = _NEAR * (high - low)
    return {
        "axes": list(program.variables),
        "view": [low.tolist(), high.tolist()],
        "vertices": [(point + 0.0).tolist() for point in polygon],
        "unbounded": any(((p <= low + edge) | (p >= high - edge)).any() for p in polygon),
        "lines": list(_lines(program, frame)),
        "path": [point.tolist() for point in path],
        "optimum": None if optimum is None else optimum.tolist(),
    }


def _half_planes(program: LinearProgram) -> tuple[Floats, Floats]:
    """Every limit as `normal @ point <= limit`."""
    rows = np.vstack([np.eye(2), program.dense_matrix()])
    limits = np.concatenate([program.upper, program.row_upper, -program.lower, -program.row_lower])
    kept = np.isfinite(limits)
    return np.vstack([rows, -rows])[kept], limits[kept]


def _excess(point: Floats, normals: Floats, limits: Floats) -> Floats:
    """Above 0 only where the point is outside by more than rounding."""
    rounding = _NEAR * (np.abs(normals) @ np.abs(point) + np.abs(limits))
    return floats(normals @ point - limits - rounding)


def _crossings(normals: Floats, limits: Floats) -> Iterator[Floats]:
    for first, second in itertools.combinations(range(len(limits)), 2):
        (a, b), (c, d), e, f = normals[first], normals[second], limits[first], limits[second]
        if abs(a * d - b * c) > _NEAR * (abs(a * d) + abs(b * c)):
            yield floats([e * d - b * f, a * f - e * c]) / (a * d - b * c)


def _axis_crossings(normals: Floats, limits: Floats) -> list[Floats]:
    """With no corner to show, these bring every line into view."""
    return [
        np.eye(2)[axis] * limits[line] / normals[line, axis] for line, axis in np.argwhere(normals)
    ]


def _view(points: Floats) -> tuple[Floats, Floats]:
    low, high = points.min(axis=0, initial=0.0), points.max(axis=0, initial=0.0)
    span = np.where(high > low, high - low, (high - low).max() or 1.0)
    return low - _MARGIN * span, high + _MARGIN * span


def _clip(polygon: list[Floats], normal: Floats, limit: float) -> list[Floats]:
    """Sutherland and Hodgman's clip of a convex polygon by one half-plane."""
    if not polygon:
        return polygon
    size = np.abs(polygon).max(axis=0)
    over = floats(polygon) @ normal - limit
    over[np.abs(over) <= _NEAR * (np.abs(normal) @ size)] = 0.0
    kept = []
    for here, there in itertools.pairwise([*range(len(polygon)), 0]):
        if over[here] <= 0:
            kept.append(polygon[here])
        if np.sign(over[here]) * np.sign(over[there]) < 0:
            share = over[here] / (over[here] - over[there])
            kept.append(polygon[here] + share * (polygon[there] - polygon[here]))
    return [
        point
        for index, point in enumerate(kept)
        if not any((np.abs(point - earlier) <= _NEAR * size).all() for earlier in kept[:index])
    ]


def _lines(program: LinearProgram, frame: list[Floats]) -> Iterator[dict[str, Any]]:
    rows = program.constraints, program.dense_matrix(), program.row_lower, program.row_upper
    for name, normal, low, high in zip(*rows, strict=True):
        for side, limit in ({"both": low} if low == high else {"min": low, "max": high}).items():
            if np.isfinite(limit) and normal.any():
                ends = _clip(_clip(frame, normal, limit), -normal, -limit)
                if len(ends) == 2:
                    yield {"id": name, "side": side, "ends": [end.tolist() for end in ends]}
