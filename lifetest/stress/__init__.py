"""How life changes with the level of stress. `base.py` has the contract."""

from lifetest.errors import choose
from lifetest.stress.arrhenius import Arrhenius
from lifetest.stress.base import Relation
from lifetest.stress.exponential import ExponentialDecline
from lifetest.stress.factor import Factor
from lifetest.stress.power import InversePower
from lifetest.stress.rescaling import Rescaling

__all__ = ["RELATIONS", "STRESS_MODELS", "Factor", "Relation", "Rescaling", "stress_model"]

_LISTED: list[type[Rescaling]] = [Arrhenius, InversePower, ExponentialDecline]
STRESS_MODELS = {relation.name: relation for relation in _LISTED}
RELATIONS: list[type[Relation]] = [Factor, *_LISTED]


def stress_model(word: str, key: str) -> type[Rescaling]:
    """The relation that a word names."""
    return STRESS_MODELS[choose(key, word, STRESS_MODELS)]
