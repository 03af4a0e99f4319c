"""Plots as inline SVG."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from nnhmm.report.markup import Html, tag

_CELL = 20  # pixels of a confusion matrix's square


def ticks(low: float, high: float, most: int = 5) -> list[float]:
    """Round numbers that enclose a range in about `most` steps."""
    span = high - low or abs(high) or 1.0
    power = 10.0 ** math.floor(math.log10(span / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= span)
    first = math.floor(low / step)
    return [round(i * step, 12) for i in range(first, max(math.ceil(high / step), first + 1) + 1)]


def label(text: object, x: object, y: float, anchor: str = "middle", **more: object) -> Html:
    return tag("text", text, x=x, y=y, text_anchor=anchor, **more)


class RateAxis:
    """One scale for a table's column of error rates with their intervals."""

    def __init__(self, highest: float) -> None:
        self._ticks = ticks(0, max(highest, 1.0))

    def heading(self) -> Html:
        return tag("svg", (label(f"{t:g}", self._x(t), 12) for t in self._ticks), height=16)

    def mark(self, rate: float, interval: Sequence[float]) -> Html:
        low, high = interval
        grid = (
            tag("line", x1=x, x2=x, y1=-5, y2=25, class_="grid") for x in map(self._x, self._ticks)
        )
        return tag(
            "svg",
            grid,
            tag("line", x1=self._x(low), x2=self._x(high), y1=10, y2=10, class_="range"),
            tag("circle", cx=self._x(rate), cy=10, r=3.5, class_="train"),
            height=20,
            role="img",
            aria_label=f"{rate:.2f} %, from {low:.2f} to {high:.2f}",
        )

    def _x(self, rate: float) -> str:
        return f"{100 * rate / self._ticks[-1]:.2f}%"


def learning_curves(epochs: Sequence[dict[str, Any]]) -> Html:
    """One stage's objective by epoch, on the training set and on dev."""
    left, right, top, bottom = 44, 292, 22, 150
    values = [epoch[name] for epoch in epochs for name in ("train", "dev")]
    known = [value for value in values if value is not None]
    levels = ticks(min(known), max(known), 4)

    def x(epoch: int) -> float:
        return left + (right - left) * (epoch - 0.5) / len(epochs)

    def y(value: float) -> float:
        return bottom - (bottom - top) * (value - levels[0]) / (levels[-1] - levels[0])

    def curve(name: str) -> Iterator[Html]:
        rows = [row for row in epochs if row[name] is not None]
        yield tag(
            "polyline", points=" ".join(f"{x(r['epoch']):.1f},{y(r[name]):.1f}" for r in rows)
        )
        for row in rows:
            tip = tag("title", f"epoch {row['epoch']}, {name}: {row[name]:.4f}")
            style = None if row["kept"] else "undone"
            yield tag("circle", tip, cx=x(row["epoch"]), cy=y(row[name]), r=2.2, class_=style)

    every = math.ceil(len(epochs) / 8)
    return tag(
        "svg",
        (tag("line", x1=left, x2=right, y1=y(v), y2=y(v), class_="grid") for v in levels),
        (label(f"{level:g}", left - 6, y(level) + 4, "end") for level in levels),
        (label(n, x(n), bottom + 16) for n in range(every, len(epochs) + 1, every)),
        label("epoch", left - 6, bottom + 16, "end"),
        (
            tag(
                "g",
                curve(name),
                tag("circle", cx=at, cy=6, r=3),
                label(name, at + 8, 10, "start"),
                class_=name,
            )
            for name, at in (("train", 200), ("dev", 258))
        ),
        viewBox="0 0 300 170",
        class_="curves",
        role="img",
        aria_label="The objective by epoch",
    )


def confusion_matrix(pairs: Counter[tuple[str, str]]) -> Html:
    """How often each label, a row, was recognised as each, a column."""
    place = {name: i for i, name in enumerate(sorted({name for pair in pairs for name in pair}))}
    said: Counter[str] = Counter()
    for (truth, _), count in pairs.items():
        said[truth] += count
    margin = 12 + 7 * max(map(len, place))
    side = margin + _CELL * len(place)

    def cell(truth: str, found: str, count: int) -> Html:
        x, y = margin + _CELL * place[found], margin + _CELL * place[truth]
        box = {"x": x, "y": y, "width": _CELL - 1, "height": _CELL - 1, "rx": 3}
        strength = 0.1 + 0.4 * math.sqrt(count / said[truth])
        return tag(
            "g",
            tag("title", f"{truth} as {found}: {count}"),
            tag("rect", class_="right" if truth == found else "wrong", opacity=strength, **box),
            label(count if count < 1000 else f"{count // 1000}k", x + 9.5, y + 13, class_="count"),
        )

    def headings(name: str, index: int) -> Iterator[Html]:
        middle = margin + _CELL * index + 13
        yield label(name, margin - 6, middle, "end")
        yield label(name, 6 - margin, middle, "start", transform="rotate(-90)")
        yield tag("line", x1=margin, x2=side, y1=middle + 6.5, y2=middle + 6.5, class_="grid")

    return tag(
        "svg",
        (headings(name, index) for name, index in place.items()),
        (cell(truth, found, count) for (truth, found), count in sorted(pairs.items())),
        viewBox=f"0 0 {side} {side}",
        style=f"max-width: {max(side, min(1.4 * side, 420)):.0f}px",
        role="img",
        class_="matrix",
        aria_label="Confusion matrix",
    )
