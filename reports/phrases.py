"""What the parts of a study are called in sentences and headings."""

from lifetest import digits
from lifetest.reports.document import Study, censoring, moment, time_unit

FAMILY_NAMES = {
    "weibull": "Weibull",
    "linear-hazard": "linear hazard",
    "rayleigh": "Rayleigh",
    "lomax": "Lomax",
    "pareto": "Pareto",
    "burr12": "Burr XII",
}
DESIGN_NAMES = {
    "type-2": "progressive Type-II censoring",
    "hybrid": "progressive hybrid censoring",
    "adaptive": "adaptive progressive censoring",
    "type-1": "progressive Type-I censoring",
}
DURATION_NAMES = {"expected_duration": "Mean duration", "median_duration": "Median duration"}
VALUE_NAMES = {
    "variance": "Variance",
    "asymptotic-variance": "Variance",
    "interval-length": "Interval length",
    "d-optimal": "D-criterion",
    "a-optimal": "A-criterion",
}


def family_name(family: str) -> str:
    return FAMILY_NAMES.get(family, family)


def value_name(study: Study) -> str:
    """What a row's value is, short enough to head a column."""
    return VALUE_NAMES[study["criterion"]["kind"]]


def value_unit(study: Study) -> str:
    name, unit = value_name(study), time_unit(study)
    if name.endswith("criterion") or study["criterion"]["log"] or not unit:
        return ""
    if name != "Variance":
        return unit
    return f"{unit}²" if unit.isalpha() else f"{unit}, squared"


def value_title(study: Study) -> str:
    """The name with its unit, for an axis or a column."""
    return f"{value_name(study)} ({value_unit(study)})" if value_unit(study) else value_name(study)


def value_noun(study: Study) -> str:
    name = value_name(study)
    return name if name.endswith("criterion") else name.lower()


def setting(study: Study) -> str:
    accelerated = ", partially accelerated" if study.get("acceleration") else ""
    family = family_name(study["model"]["family"])
    return capitalised(f"{family} lifetimes, {DESIGN_NAMES[censoring(study)]}{accelerated}")


def level(study: Study) -> str:
    return f"{digits.given(100 * study['criterion']['level'])}%"


def life_name(study: Study) -> str:
    """The life that the test is to estimate."""
    quantile = study["criterion"]["quantile"]
    if quantile == "uniform":
        return "life quantiles"
    listed = quantile if isinstance(quantile, list) else [quantile]
    names = ["median" if p == 0.5 else f"B{digits.given(100 * p)}" for p in listed]
    if len(names) > 4:
        return f"{len(names)} life quantiles"
    return f"the {listing(names)} {'life' if len(names) == 1 else 'lives'}"


def criterion_name(study: Study) -> str:
    criterion = study["criterion"]
    kind, quantile = criterion["kind"], criterion["quantile"]
    if kind in ("d-optimal", "a-optimal"):
        meaning = "generalised" if kind == "d-optimal" else "total"
        return f"{value_name(study)} (the parameters' {meaning} variance)"
    measure = {
        "variance": "expected posterior variance of",
        "asymptotic-variance": "large-sample variance of",
        "interval-length": f"expected length of the {level(study)} credible interval for",
    }[kind]
    text = f"{measure} {'the log of ' if criterion['log'] else ''}{life_name(study)}"
    if quantile == "uniform":
        return f"{text} (averaged over all of them)"
    return f"{text} (a weighted average)" if isinstance(quantile, list) and len(quantile) > 1 else text


def on_average(study: Study) -> str:
    """A precision factor for several quantiles stands for their mean variance, and holds for none exactly."""
    quantile = study["criterion"]["quantile"]
    return " on average" if quantile == "uniform" or (isinstance(quantile, list) and quantile[1:]) else ""


def tolerance(study: Study) -> str:
    return f"{digits.given(100 * study['search']['tolerance'])}%"


def limits(study: Study) -> list[str]:
    def time(value: float) -> str:
        return moment(value, study).removeprefix("time ")

    names = {
        "expected_duration": ("mean duration", time),
        "median_duration": ("median duration", time),
        "expected_cost": ("expected cost", digits.given),
        "precision_factor": ("precision factor", digits.given),
        "max_stages": ("stages with a withdrawal", digits.given),
    }
    given = study.get("limits") or {}
    return [f"{name} at most {show(given[key])}" for key, (name, show) in names.items() if key in given]


def capitalised(text: str) -> str:
    """Unlike str.capitalize, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def listing(names: list[str]) -> str:
    """a, b and c."""
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
