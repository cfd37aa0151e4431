"""How a measurement is summed up and printed."""

import math
import operator
from collections.abc import Sequence

_HOLDS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}


def percentile(values: Sequence[float], percent: float) -> float:
    return sorted(values)[max(0, math.ceil(len(values) * percent / 100) - 1)]


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def show(what: str, value: float, unit: str) -> None:
    print(f"{what}: {number(value)} {unit}", flush=True)


def against(what: str, value: float, unit: str, reach: str, limit: float) -> None:
    print(f"{what}: {number(value)} {unit} {_verdict(value, reach, limit, f' {unit}')}", flush=True)


def beside(
    what: str, value: float, unit: str, peer: str, peer_value: float, reach: str, limit: float
) -> None:
    ratio = value / peer_value
    both = f"{number(value)} {unit}; {peer} {number(peer_value)} {unit}"
    print(f"{what}: {both}; {ratio:.2f}x {_verdict(ratio, reach, limit, 'x')}", flush=True)


def _verdict(value: float, reach: str, limit: float, unit: str) -> str:
    return f"[{reach} {number(limit)}{unit}: {'met' if _HOLDS[reach](value, limit) else 'SHORT'}]"
