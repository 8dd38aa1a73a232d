"""How busy a plan keeps its rigs, and the other way of taking turns on them."""

from bisect import bisect_left
from dataclasses import replace

from lifetest.designs import Design
from lifetest.errors import InputError
from lifetest.optimizer.plans import Plan
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.bayes.scorer import NotANumberError
from lifetest.planning.problem import Problem
from lifetest.planning.rows import figure
from lifetest.planning.setup import StudyContext
from lifetest.planning.worth import rough_values
from lifetest.results.plan import RigUse
from lifetest.results.rows import FigureName, OtherUse, Row


def rig_use(context: StudyContext, ledger: Ledger, plan: Plan, best: float) -> RigUse | None:
    rigs = context.objective.problem.design.rigs_of(plan)
    if rigs is None:
        return None
    row = ledger.rows([plan], best)[plan]
    busy_time = figure(row.amount("expected_time_on_test") / rigs)
    return RigUse(rigs=rigs, busy_time=busy_time, other=_other_use(context, ledger, plan, row, best))


def _other_use(context: StudyContext, ledger: Ledger, plan: Plan, row: Row, best: float) -> OtherUse | None:
    problem = context.objective.problem
    choices = problem.design.other_uses_of_rigs(plan, problem.belief)
    if not choices:
        return None
    margin = 1 + context.goal.tolerance
    bar = margin * rough_values(context, problem, [plan])[0]

    def is_as_precise(choice: tuple[Design, Plan]) -> bool:
        try:
            return rough_values(context, _under(problem, *choice), [choice[1]])[0] <= bar
        except (InputError, NotANumberError):
            return False

    design, other = choices[bisect_left(choices, True, hi=len(choices) - 1, key=is_as_precise)]
    its = ledger.row_under(_under(problem, design, other), other, best)
    if its.value is None:
        return None
    demands: list[FigureName] = [ledger.duration_name]
    if row.has("expected_cost"):
        demands.append("expected_cost")
    beats = (
        its.feasible
        and its.units <= problem.units[-1]
        and its.value <= margin * row.amount("value")
        and all(its.amount(name) <= row.amount(name) for name in demands)
    )
    keys = {key: getattr(design, key) for key in design.own_keys()}
    test = {"units": its.units, "censoring": design.name, **keys}
    return OtherUse(**its.given(), test=test, beats_recommended=beats)


def _under(problem: Problem, design: Design, plan: Plan) -> Problem:
    failures = plan.layout.failures
    changed = replace(problem, design=design, failures=range(failures, failures + bool(failures)))
    return changed.narrowed([plan])
