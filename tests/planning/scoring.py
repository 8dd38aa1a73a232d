"""Scoring given schemes, without the search and the robustness checks that a command adds."""

import lifetest
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.planning.rows import Describer
from lifetest.planning.scores import Scores
from lifetest.planning.setup import prepare
from lifetest.schemes import read_plan


def rows(tables, schemes, most_draws=1 << 30):
    study = lifetest.Study(tables)
    context, plans = prepare(study, 20), [read_plan(scheme, study) for scheme in schemes]
    scores = Scores(context, Runner(context, Journal()), lambda *_: None, most_draws)
    scores.add(plans)
    describer = Describer(study, context.objective.terms, context.objective.problem)
    return [
        describer.row(
            plan,
            figures,
            scores.of[plan],
            scores.complete[context.objective.problem.design.complete_plan(plan)],
            1.0,
        ).to_json()
        for plan, figures in zip(plans, describer.exact_figures(plans), strict=True)
    ]


def row(tables, scheme, most_draws=1 << 30):
    return rows(tables, [scheme], most_draws)[0]
