"""Compares engines at equal recall, whatever their settings mean."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from pgpg_bench.results import Figure, Outcome, Row

TARGETS = (0.99, 0.995)
CURVE = "top 10"

Setting = TypeVar("Setting", bound=float)


def climb(measure: Callable[[Setting], Row], ladder: Iterable[Setting], target: float) -> list[Row]:
    """Measure ever larger settings until one reaches the target recall."""
    curve: list[Row] = []
    for setting in ladder:
        curve.append({"setting": setting, **measure(setting)})
        if curve[-1]["recall"] >= target:
            break
    return curve


def time_at(curve: Sequence[Row], target: float, key: str = "µs") -> float | None:
    """Microseconds a query, or another cost, at the target recall. Never extrapolated."""
    reached = next((i for i, point in enumerate(curve) if point["recall"] >= target), None)
    if reached is None:
        return None
    if reached == 0:
        return curve[0][key]
    below, above = curve[reached - 1], curve[reached]
    if below[key] == 0:
        return above[key]
    low, high = nines(below["recall"]), nines(above["recall"])
    return below[key] * math.pow(above[key] / below[key], (nines(target) - low) / (high - low))


def nines(recall: float) -> float:
    """The scale on which log time is near linear. The offset keeps a recall of 1 finite."""
    return -math.log10(1.0001 - recall)


def headline(curve: list[Row]) -> Outcome:
    figures = [Figure(f"Query at recall@10 {t}, µs", time_at(curve, t)) for t in TARGETS]
    return Outcome(figures, {CURVE: curve})
