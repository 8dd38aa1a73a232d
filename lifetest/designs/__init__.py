"""Censoring designs, by the names that studies give them. `base.py` has their contract."""

from lifetest.designs.adaptive import Adaptive
from lifetest.designs.at_failures import at_risk
from lifetest.designs.base import Arm, Design
from lifetest.designs.hybrid import Hybrid
from lifetest.designs.inspected import Inspected
from lifetest.designs.run_out import RunOut
from lifetest.designs.sudden_death import SuddenDeath
from lifetest.designs.type_one import TypeOne
from lifetest.designs.type_two import TypeTwo

__all__ = ["DESIGNS", "Adaptive", "Arm", "Design", "Hybrid", "TypeOne", "TypeTwo", "at_risk"]

DESIGNS: dict[str, type[Design]] = {
    design.name: design for design in (TypeTwo, Hybrid, Adaptive, TypeOne, Inspected, SuddenDeath, RunOut)
}
