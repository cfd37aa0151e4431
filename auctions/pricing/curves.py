"""A smile's shape between the strikes that have data."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import pairwise


class Curve:
    """A monotone cubic through every point, flat beyond the ends. It never overshoots two neighbours."""

    def __init__(self, points: Mapping[float, float]) -> None:
        self._xs = sorted(points)
        self._ys = [points[x] for x in self._xs]
        chords = [(x1 - x0, (points[x1] - points[x0]) / (x1 - x0)) for x0, x1 in pairwise(self._xs)]
        inner = [_slope(*before, *after) for before, after in pairwise(chords)]
        self._slopes = [chords[0][1], *inner, chords[-1][1]] if chords else []

    def __bool__(self) -> bool:
        return bool(self._xs)

    def at(self, x: float) -> float:
        right = bisect_right(self._xs, x)
        if right in (0, len(self._xs)):
            return self._ys[max(right - 1, 0)]
        left = right - 1
        width = self._xs[right] - self._xs[left]
        t = (x - self._xs[left]) / width
        rise = self._ys[right] - self._ys[left]
        bend = (1 - t) * (self._slopes[left] * width - rise) - t * (self._slopes[right] * width - rise)
        return self._ys[left] + t * rise + t * (1 - t) * bend


def _slope(left_width: float, left: float, right_width: float, right: float) -> float:
    """The weighted harmonic mean of two chords' slopes, and level at a peak or a trough."""
    if left * right <= 0:
        return 0.0
    left_weight, right_weight = left_width + 2 * right_width, 2 * left_width + right_width
    return (left_weight + right_weight) / (left_weight / left + right_weight / right)
