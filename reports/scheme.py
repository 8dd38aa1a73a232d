"""One scheme: as it is typed, as a small drawing, and as an instruction."""

from itertools import accumulate, groupby
from typing import NamedTuple

from markupsafe import Markup

from lifetest import digits
from lifetest.reports.document import Row, Study, censoring, groups_of, moment
from lifetest.reports.phrases import capitalised

MOST_CLAUSES = 4
LONGEST_UNBROKEN = 14
SKETCH_WIDTH, SKETCH_HEIGHT = 96, 20


class Step(NamedTuple):
    """What happens at one failure, when the test runs as planned."""

    failure: int
    survivors: int
    withdrawn: int


def steps(group: Row) -> list[Step]:
    found, on_test = [], group["units"]
    for failure, withdrawn in enumerate(group["scheme"], 1):
        found.append(Step(failure, on_test - 1, withdrawn))
        on_test -= 1 + withdrawn
    return found


def scheme_text(row: Row) -> str:
    """The short form that `compare` reads, such as 0*4,13,0*7."""

    def short(scheme: list[int]) -> str:
        runs = [(count, len(list(run))) for count, run in groupby(scheme)]
        return ",".join(
            f"{count}*{times}" if times > 2 else ",".join([str(count)] * times) for count, times in runs
        )

    return "/".join(short(group["scheme"]) for group in groups_of(row)) or "none"


def scheme_html(row: Row) -> Markup:
    """The drawing beside the text, which may break after any comma."""
    text = scheme_text(row)
    length = "long" if len(text) > LONGEST_UNBROKEN else "short"
    code = Markup(",<wbr>").join(text.split(","))
    return Markup('<span class="scheme {}">{}<code>{}</code></span>').format(length, _sketch(row), code)


def _sketch(row: Row) -> Markup:
    """A bar for each withdrawal, in order along a line. The one that ends the test is grey."""
    schemes = [group["scheme"] for group in groups_of(row)]
    gap, floor = 8, SKETCH_HEIGHT - 2
    pitch = (SKETCH_WIDTH - 2 - gap * (len(schemes) - 1)) / max(sum(map(len, schemes)), 1)
    width = min(max(0.75 * pitch, 2), 10)
    tallest = max((count for scheme in schemes for count in scheme), default=0)
    paths, left = {"line": "", "early": "", "last": ""}, 1.0
    bars: dict[tuple[str, float], int] = {}
    for scheme in schemes:
        paths["line"] += f"M{left:.1f} {floor}h{pitch * len(scheme):.1f}v1H{left:.1f}z"
        for stage, count in enumerate(scheme):
            kind = "last" if row["failures"] and stage == len(scheme) - 1 else "early"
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


def instruction(row: Row, study: Study) -> str:
    """What to do, in plain words."""
    start = f"Put {digits.plural(row['units'], 'unit')} on test"
    if row.get("groups"):
        use, stressed = groups_of(row)
        return (
            f"{start}: {use['units']:,} at use conditions and {stressed['units']:,} under stress. "
            f"Use conditions: {_at_failures(use, study)}. Accelerated: {_at_failures(stressed, study)}."
        )
    rule = _at_times(row, study) if censoring(study) == "type-1" else _at_failures(row, study)
    text = f"{start}. {capitalised(rule)}."
    if censoring(study) == "adaptive" and any(row["scheme"][:-1]):
        text += f" Skip any withdrawal that falls due after {moment(study['test']['time_limit'], study)}."
    return text


def withdrawn_early(row: Row) -> int:
    """How many units a plan takes off while others stay on test."""
    if row["failures"]:
        return sum(sum(group["scheme"][:-1]) for group in groups_of(row))
    return max((total for total in accumulate(row["scheme"]) if total < row["units"]), default=0)


def ending(row: Row, study: Study) -> str:
    """Where a test stops, as in "stop at failure 9"."""
    if row.get("groups"):
        use, stressed = groups_of(row)
        return f"failure {use['failures']} at use conditions and failure {stressed['failures']} under stress"
    if not row["failures"]:
        return moment(_last_time(row, study), study)
    if censoring(study) == "hybrid":
        return f"failure {row['failures']} or {moment(study['test']['time_limit'], study)}, if that is sooner"
    return f"failure {row['failures']}"


def _last_time(row: Row, study: Study) -> float:
    """The first removal time that leaves no unit."""
    totals = accumulate([*row["scheme"], row["units"]])
    times = study["test"]["removal_times"]
    return next(time for time, total in zip(times, totals, strict=True) if total >= row["units"])


def _at_failures(group: Row, study: Study) -> str:
    clauses = []
    for withdrawn, equal in groupby(steps(group)[:-1], key=lambda step: step.withdrawn):
        first, *others = equal
        if withdrawn and others:
            span = f"{first.failure} {'and' if len(others) == 1 else 'to'} {others[-1].failure}"
            clauses.append(f"at each of failures {span}, withdraw {digits.plural(withdrawn, 'survivor')}")
        elif withdrawn:
            clauses.append(
                f"at failure {first.failure}, withdraw {withdrawn:,} of the {first.survivors:,} survivors"
            )
    stop = f"stop at failure {group['failures']}"
    if censoring(study) == "hybrid":
        stop += f" or at {moment(study['test']['time_limit'], study)}, whichever comes first"
    return _joined(clauses, group["scheme"][:-1], "failures", stop)


def _at_times(row: Row, study: Study) -> str:
    times, end = study["test"]["removal_times"], _last_time(row, study)
    early = row["scheme"][: times.index(end)]
    clauses = [
        f"at {moment(time, study)}, withdraw {digits.plural(count, 'survivor')}"
        for time, count in zip(times, early, strict=False)
        if count
    ]
    return _joined(clauses, early, "times", f"stop at {moment(end, study)}")


def _joined(clauses: list[str], early: list[int], occasions: str, stop: str) -> str:
    if len(clauses) > MOST_CLAUSES:
        stages = sum(count > 0 for count in early)
        clauses = [f"withdraw {sum(early):,} survivors in all, at the {stages} {occasions} on the lab sheet"]
    return "; ".join([*(clauses or ["withdraw nothing early"]), stop])
