"""usage: python3 -m bench.chart RESULTS.json > docs/performance.svg"""
import json
import sys
from html import escape
from pathlib import Path

from .report import Row

WIDTH, PITCH, TOP = 1020, 22, 56
LEFT, TARGET, LONGEST = 400, 200, 1.5  # where bars start; the target's length; the longest bar, in targets
STYLE = ("text { font: 13px sans-serif; fill: #1f2328 } .page { fill: #fff } line { stroke: #1f2328 }"
         " .met { fill: #2f7ec7 } .missed { fill: #d9730d }"
         " @media (prefers-color-scheme: dark) { text { fill: #e6edf3 } .page { fill: #0d1117 }"
         " line { stroke: #e6edf3 } }")


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def draw(rows: list[Row], setting: str) -> str:
    y = TOP
    parts = [text(10, 20, f"Each figure as a share of its target, cut off at {LONGEST} times. Shorter is better."),
             text(LEFT + TARGET, TOP - 10, "target", "middle")]
    for row in rows:
        if row.target is None or row.share is None:
            continue
        length = max(1.0, TARGET * min(row.share, LONGEST))
        kind = "met" if row.share <= 1 else "missed"
        parts += [text(LEFT - 8, y + 12, row.name, "end"),
                  f'<rect class="{kind}" x="{LEFT}" y="{y}" width="{length:.1f}" height="15"/>',
                  text(LEFT + TARGET * LONGEST + 8, y + 12,
                       f"{row.shown(row.figure)} ({kind}: {row.shown(row.target)})")]
        y += PITCH
    parts += [f'<line x1="{LEFT + TARGET}" x2="{LEFT + TARGET}" y1="{TOP - 5}" y2="{y}"/>', text(10, y + 22, setting)]
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {y + 34}" width="{WIDTH}">',
                      f"<style>{STYLE}</style>", '<rect class="page" width="100%" height="100%"/>', *parts, "</svg>"])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    results = json.loads(Path(sys.argv[1]).read_text())
    print(draw([Row(**row) for row in results["rows"]], results["setting"]))
