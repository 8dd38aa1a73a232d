"""How life changes with the level of stress. `base.py` has the contract."""

from lifetest.stress.base import Relation
from lifetest.stress.factor import Factor

__all__ = ["RELATIONS", "Factor", "Relation"]

RELATIONS: list[type[Relation]] = [Factor]
