"""What a change of plan gains over going on as planned."""

from lifetest.errors import InputError
from lifetest.optimizer.plans import Plan
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.rows import figure
from lifetest.planning.scores import ratio_of
from lifetest.results.plan import SoFar
from lifetest.schemes import read_plan
from lifetest.study import Study


def as_planned(study: Study) -> Plan | None:
    """None unless the test is running, and the study still allows the plan that it began with."""
    past = study.design.past
    try:
        return read_plan(past.as_planned, study) if past and past.as_planned else None
    except InputError:
        return None


def so_far(study: Study, ledger: Ledger, recommended: Plan, best: float) -> SoFar | None:
    past = study.design.past
    if past is None:
        return None
    row = gain = se = None
    if unchanged := as_planned(study):
        row = ledger.rows([unchanged], best)[unchanged]
        ratio = ratio_of(ledger.scramblings(recommended), ledger.scramblings(unchanged))
        gain, se = figure(1 - ratio.value), figure(ratio.se)
    return SoFar(
        now=past.now,
        failed=past.failures,
        removed=past.gone - past.failures,
        running=past.running,
        as_planned=row,
        gain=gain,
        gain_se=se,
    )
