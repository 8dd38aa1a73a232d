"""A scheme in a table: its short form, beside a small drawing."""

from markupsafe import Markup

from lifetest.reports.table import Cell
from lifetest.results.rows import PlanFields

LONGEST_UNBROKEN = 14
SKETCH_WIDTH, SKETCH_HEIGHT = 96, 20


def scheme_cell(plan: PlanFields) -> Cell:
    """On a page, the text may break after any comma."""
    text = plan.scheme_text
    length = "long" if len(text) > LONGEST_UNBROKEN else "short"
    code = (
        Markup(",<wbr>").join(text.split(",")).replace("@", Markup("<wbr>@")).replace("/", Markup("/<wbr>"))
    )
    sketch = _sketch(plan) if plan.scheme else ""
    html = Markup('<span class="scheme {}">{}<code>{}</code></span>').format(length, sketch, code)
    return Cell(text, html=html)


def _sketch(plan: PlanFields) -> Markup:
    """A bar for each withdrawal, in order along a line. The one that ends the test is grey."""
    schemes = plan.group_schemes
    gap = 8  # between groups
    floor = SKETCH_HEIGHT - 2
    pitch = (SKETCH_WIDTH - 2 - gap * (len(schemes) - 1)) / max(sum(map(len, schemes)), 1)
    width = min(max(0.75 * pitch, 2), 10)
    tallest = max((count for scheme in schemes for count in scheme), default=0)
    paths = {"line": "", "early": "", "last": ""}
    left = 1.0
    bars: dict[tuple[str, float], int] = {}
    for scheme in schemes:
        paths["line"] += f"M{left:.1f} {floor}h{pitch * len(scheme):.1f}v1H{left:.1f}z"
        for stage, count in enumerate(scheme):
            kind = "last" if plan.failures and stage == len(scheme) - 1 else "early"
            place = left + pitch * (stage + 0.5) - width / 2
            # Of bars that would fall on one spot, only the tallest is drawn.
            spot = (kind, place if pitch >= width else width * round(place / width))
            bars[spot] = max(bars.get(spot, 0), count)
        left += pitch * len(scheme) + gap
    for (kind, place), count in bars.items():
        if count:
            paths[kind] += f"M{place:.1f} {floor}v-{max(floor * count / tallest, 2):.1f}h{width:.1f}V{floor}z"
    drawn = "".join(f'<path class="{kind}" d="{path}"/>' for kind, path in paths.items() if path)
    return Markup(f'<svg viewBox="0 0 {SKETCH_WIDTH} {SKETCH_HEIGHT}" aria-hidden="true">{drawn}</svg>')
