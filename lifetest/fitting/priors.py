"""The priors of a fit: those from --prior, those that a study lends, and vague ones for the rest."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lifetest.axis import Axis
from lifetest.belief import Belief
from lifetest.errors import InputError, choose
from lifetest.families import FAMILIES, Family, every_key
from lifetest.fitting.words import joined
from lifetest.priors import Prior, parse_setting
from lifetest.stating import Stated, axis_for, by_usual_keys, check_mean_exists, stated_for, with_constant
from lifetest.stress import RELATIONS, STRESS_MODELS, Factor, Relation

if TYPE_CHECKING:
    from lifetest.study import Study

PriorSource = Mapping[str, Any] | Sequence[str] | str | None

_EXAMPLES = {"life": "life(0.1)=between(800, 1500)", "reliability": "reliability(1000)=between(0.8, 0.95)"}


@dataclass(frozen=True)
class PriorSet:
    belief: Belief
    texts: Mapping[str, str]  # each prior as it is written, by its key
    defaults: tuple[str, ...]  # the keys that nobody gave a prior

    @property
    def warnings(self) -> list[str]:
        if not self.defaults:
            return []
        used = joined([f"{name} = {self.texts[name]}" for name in self.defaults])
        return [f"No prior was given for {joined(self.defaults)}, so a vague one was used: {used}."]


def read_priors(source: PriorSource) -> dict[str, Stated]:
    """From a dict, or from texts such as "rate=gamma(2, 2)" and "life(0.1)=between(800, 1500)"."""
    pairs: list[tuple[str, Any]]
    if isinstance(source, Mapping):
        pairs = [(str(key), spec) for key, spec in source.items()]
    else:
        texts = [source] if isinstance(source, str) else source or ()
        pairs = [str(text).partition("=")[::2] for text in texts]
    stated: dict[str, Stated] = {}
    for key, spec in pairs:
        item = _read_prior(key, spec)
        if item.name in stated:
            raise InputError(f"--prior: {item.name} is given twice. Keep one.")
        stated[item.name] = item
    return stated


def make_priors(
    name: str, stated: Mapping[str, Stated], study: "Study | None", relation: Relation | None, bayesian: bool
) -> PriorSet:
    """A parameter without a prior gets one that no change of the time unit affects.

    A study of the same family lends its known value, and to a Bayesian fit its priors and pilot test.
    """
    pilot = None
    stated = by_usual_keys(FAMILIES[name], stated)
    if study is not None and study.belief.model.name == name:
        stated = _with_study(stated, study, bayesian)
        pilot = study.belief.pilot if bayesian else None
    if study is not None and relation is not None and bayesian:
        stated = _lent_coefficient(study, relation) | dict(stated)
    family = with_constant(FAMILIES[name], stated, 'Add --prior "{}=known(2)".')
    _check_names(family, stated, relation)
    items, axes = [], []
    for parameter in family.parameters:
        vague = Stated(family.keys(parameter)[0], family.vague_priors.get(parameter, "gamma(0, 0)"))
        items.append(stated_for(family, parameter, stated) or vague)
        axes.append(axis_for(family, parameter, items[-1]))
    if any(axis.coupled_to is not None and axes[axis.coupled_to].chance_of_zero for axis in axes):
        raise InputError("--prior: a gamma's rate cannot be a multiple of what may be 0. Remove zero_or.")
    check_mean_exists(family, axes, for_fit=True)
    coefficient = None
    if relation is not None:
        items.append(stated.get(relation.parameter, Stated(relation.parameter, relation.vague_prior)))
        coefficient = _coefficient_axis(relation, items[-1])
    return PriorSet(
        Belief(family, tuple(axes), pilot, coefficient),
        {item.key: " ".join(str(item.spec).split()) for item in items},
        tuple(item.name for item in items if item.name not in stated),
    )


def applicable(
    family: type[Family], stated: Mapping[str, Stated], relation: Relation | None
) -> dict[str, Stated]:
    """Those of the priors that a family can use."""
    keys = _keys(family, relation)
    return {
        name: item
        for name, item in stated.items()
        if family.aliases.get(name, name) == family.constant or (name in keys and not item.fixed)
    }


def _read_prior(key: str, spec: Any) -> Stated:
    match = re.fullmatch(r"\s*([A-Za-z][\w ]*?)\s*(?:\(([^()]*)\))?\s*", key)
    if not match or spec == "":
        raise InputError(f'--prior {key!r}: write NAME=SPEC, as in --prior "rate=gamma(2, 2)".')
    name = choose("--prior", match[1], [*every_key(), *(relation.parameter for relation in RELATIONS)])
    at = _number(match[2])
    if isinstance(spec, Mapping):
        at = _number(spec.get("at", spec.get("quantile")))
        spec = spec.get("value")
    if name not in _EXAMPLES:
        if at is not None:
            raise InputError(f"--prior {key}: write {name} without brackets.")
    elif not isinstance(at, float) or not 0 < at < (1 if name == "life" else 1e100):
        raise InputError(f'--prior {key}: say which {name} it is, as in --prior "{_EXAMPLES[name]}".')
    return Stated(name, _number(spec), at)


def _with_study(stated: Mapping[str, Stated], study: "Study", priors: bool) -> dict[str, Stated]:
    """What was stated directly comes first. A study's planning values are never lent."""
    family = study.belief.model
    table = {
        key: spec
        for key, spec in study.tables["model"].items()
        if key in family.all_keys() or key in family.known
    }
    lent = {
        name: item
        for name, item in read_priors(table).items()
        if name in family.known or (priors and not item.fixed)
    }
    for parameter in family.parameters:
        if stated.keys() & family.keys(parameter):
            lent = {name: item for name, item in lent.items() if name not in family.keys(parameter)}
    return lent | dict(stated)


def _lent_coefficient(study: "Study", relation: Relation) -> dict[str, Stated]:
    """A study's prior on the coefficient holds whatever the family."""
    tables, name = study.tables, relation.parameter
    spec = (
        tables.get("acceleration", {}).get("factor")
        if relation.is_factor
        else tables.get("stress", {}).get(name)
    )
    item = Stated(name, spec)
    return {} if item.fixed else {name: item}


def _keys(family: Family | type[Family], relation: Relation | None) -> list[str]:
    return [*family.all_keys(), *([relation.parameter] if relation else [])]


def _check_names(family: Family, stated: Mapping[str, Stated], relation: Relation | None) -> None:
    for name in stated:
        if name not in _keys(family, relation):
            why = f"this model takes {', '.join(_keys(family, relation))}"
            if name not in every_key():
                why = "the data have no accelerated group" if name == Factor.parameter else _no_relation(name)
            raise InputError(
                f"--prior {name}: it is not a parameter of the {family.name} fit, since {why}. Remove it."
            )


def _no_relation(coefficient: str) -> str:
    model = next(name for name, relation in STRESS_MODELS.items() if relation.parameter == coefficient)
    return f"it belongs to --stress-model {model}"


def _coefficient_axis(relation: Relation, item: Stated) -> Axis:
    setting = parse_setting(item.spec, relation.kind, item.label, improper=True)
    if not isinstance(setting, Prior):
        raise InputError(f"{item.label}: it cannot be fixed. Give a prior, such as between(low, high).")
    axis = Axis(item.name, setting, kind=relation.kind, lowest=relation.lowest)
    if axis.support[1] <= relation.lowest:
        raise InputError(f"{item.label}: this prior lies wholly below the least value that it can have.")
    return axis


def _number(text: Any) -> Any:
    """The number that a text holds, or else the text."""
    try:
        return float(text)
    except (TypeError, ValueError):
        return text
