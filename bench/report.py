"""A figure, and how it is printed."""
from __future__ import annotations

import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass


class Median(float):
    """Of several rounds. Its `spread` is half the distance between their quartiles, or None after one round."""
    spread: float | None = None

    def __sub__(self, other: float) -> Median:
        difference = Median(float(self) - other)
        if self.spread is not None:
            difference.spread = self.spread + (getattr(other, "spread", None) or 0)
        return difference


def median(rounds: Iterable[float]) -> Median:
    values = list(rounds)
    middle = Median(statistics.median(values))
    if len(values) > 1:
        low, _, high = statistics.quantiles(values, n=4, method="inclusive")
        middle.spread = (high - low) / 2
    return middle


def medians(rounds: Iterable[Iterable[float]]) -> list[Median]:
    """Of things that were measured in turns, so that a change in the machine's load hits them all alike."""
    return [median(values) for values in zip(*rounds)]


@dataclass
class Row:
    """With a base, the target bounds value / base; without one, the value itself."""
    name: str
    value: float
    unit: str = "s"  # s, B, %, or nothing for a count
    target: float | None = None
    base: float | None = None
    base_name: str = ""
    stayrtr: float | None = None
    spread: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.value, Median):
            self.spread = self.value.spread

    @property
    def figure(self) -> float:
        return self.value / self.base if self.base else self.value

    @property
    def share(self) -> float | None:
        """Of the target: up to 1, it is met."""
        return None if self.target is None else self.figure / self.target

    def shown(self, figure: float) -> str:
        """The figure or the target, as text."""
        return f"{figure:.3g}x {self.base_name}" if self.base else quantity(figure, self.unit)


Rows = Iterator[Row]


def quantity(value: float, unit: str) -> str:
    if unit == "s":
        return f"{value:.3g} s" if abs(value) >= 0.9995 else f"{value * 1000:.3g} ms"
    if unit == "B" and abs(value) < 999.5:
        return f"{value:.3g} B"
    if unit == "B":
        return f"{value / 1e6:,.0f} MB" if abs(value) >= 1e6 else f"{value / 1e3:.3g} KB"
    return f"{value:.2g}{unit}" if unit else f"{value:,.0f}"


def columns(name: str, value: str, spread: str, ratio: str, target: str, verdict: str, stayrtr: str) -> str:
    return f"{name:<60} {value:>9} {spread:>11}  {ratio:<18} {target:<18} {verdict:<7} {stayrtr:>9}".rstrip()


HEADING = columns("", "measured", "spread", "ratio", "target", "", "StayRTR")


def line(row: Row) -> str:
    spread = "" if row.spread is None else "±" + quantity(row.spread, row.unit)
    return columns(row.name, quantity(row.value, row.unit), spread, row.shown(row.figure) if row.base else "",
                   "" if row.target is None else row.shown(row.target),
                   "" if row.share is None else "met" if row.share <= 1 else "MISSED",
                   "" if row.stayrtr is None else quantity(row.stayrtr, row.unit))
