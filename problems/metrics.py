"""Distances between points: TSPLIB's, which are whole numbers, and real ones."""

import numpy as np

from problems.problem import Array

TSPLIB_DIMENSIONS = {
    **dict.fromkeys(("EUC_2D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT", "GEO"), 2),
    **dict.fromkeys(("EUC_3D", "MAN_3D", "MAX_3D"), 3),
}
REAL_METRICS = ("euclidean", "haversine")

EARTH_RADIUS = 6371.0088
"""The mean radius in km, for `haversine`."""
GEO_RADIUS = 6378.388


def geo_radians(points: Array) -> Array:
    """TSPLIB's GEO coordinates are degrees.minutes, and its pi has six decimals."""
    degrees = np.trunc(points)
    return 3.141592 * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0


def distances(metric: str, a: Array, b: Array) -> Array:
    """Between points whose coordinates lie along the last axis."""
    if metric == "haversine":
        a, b = np.radians(a), np.radians(b)
        halves = np.sin((a - b) / 2) ** 2
        chord = halves[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * halves[..., 1]
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))
    if metric == "GEO":
        a, b = geo_radians(a), geo_radians(b)
        q1, q2, q3 = np.cos(a[..., 1] - b[..., 1]), np.cos(a[..., 0] - b[..., 0]), np.cos((a + b)[..., 0])
        angle = np.arccos(np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1, 1))
        return (GEO_RADIUS * angle + 1.0).astype(np.int64)
    gaps = np.abs(a - b)
    if metric.startswith("MAN"):
        return _nearest(gaps.sum(axis=-1))
    if metric.startswith("MAX"):
        return _nearest(gaps.max(axis=-1))
    squared = (gaps * gaps).sum(axis=-1)
    if metric == "ATT":
        return np.ceil(np.sqrt(squared / 10.0)).astype(np.int64)
    if metric == "CEIL_2D":
        return np.ceil(np.sqrt(squared)).astype(np.int64)
    return np.sqrt(squared) if metric == "euclidean" else _nearest(np.sqrt(squared))


def _nearest(lengths: Array) -> Array:
    return (lengths + 0.5).astype(np.int64)
