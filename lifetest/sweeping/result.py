"""What the function `sweep` returns."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from lifetest.errors import InputError, choose
from lifetest.output import REPORT, Place
from lifetest.results.sweep import ComparedPlan, Planned, Sweep
from lifetest.results.view import Result

if TYPE_CHECKING:
    import pandas as pd


class SweepResult(Result):
    """`studies`, `plans`, `losses` and `safest` are DataFrames. The JSON's other keys are attributes too."""

    def __init__(self, sweep: Sweep, study_text: str) -> None:
        super().__init__(sweep.to_json())
        self.typed = sweep
        self.study_text = study_text

    @property
    def studies(self) -> "pd.DataFrame":
        """A row for each combination: its settings, and its recommended plan or why it was refused."""
        rows = []
        for study in self.typed.studies:
            if not isinstance(study, Planned):
                rows.append(study.settings | study.model_dump(exclude={"settings"}))
                continue
            others = {
                "best_scheme": study.best.scheme,
                "best_value": study.best.value,
                "ordinary_scheme": study.ordinary and study.ordinary.scheme,
                "ordinary_is_better": study.better_ordinary is not None,
                "warnings": study.warnings,
                "refused": None,
            }
            rows.append(study.settings | study.recommended.to_json() | others)
        return _frame(rows, "study")

    @property
    def plans(self) -> "pd.DataFrame":
        """A row for each recommended plan, with its worst loss."""
        return _frame(list(map(_plan_row, self.typed.plans)), "plan")

    @property
    def safest(self) -> "pd.DataFrame":
        """A row for each set of studies that the same plans fit, with the plan whose worst loss is least."""
        groups = self.typed.safest
        return _frame([group.to_json() | _plan_row(self.typed.plans[group.plan]) for group in groups])

    @property
    def losses(self) -> "pd.DataFrame":
        """A row for each plan in each study that it fits."""
        studies = self.typed.studies
        return _frame(
            [
                {"plan": number, "scheme": plan.scheme_text} | studies[loss.study].settings | loss.to_json()
                for number, plan in enumerate(self.typed.plans)
                for loss in plan.losses
            ]
        )

    def plot(self, key: str | None = None, figure: str = "precision") -> Any:
        """Precision, time or cost against a swept key, by default the first, as a Plotly figure."""
        from lifetest.reports.sweep.plots import chart, quantities
        from lifetest.reports.theme import as_figure

        if not (found := quantities(self.typed)):
            raise InputError("No study of this sweep has a plan, so there is nothing to plot.")
        keys = list(self.typed.sweep)
        key = keys[0] if key is None else choose("key", key, keys)
        return as_figure(chart(self.typed, key, found[choose("figure", figure, found)]))

    def report(self, path: Place = REPORT) -> Path:
        """Writes the HTML report, and returns its path."""
        from lifetest.reporting import report

        return report(self, out=path).path

    def show(self) -> None:
        """Prints it as the command does."""
        from lifetest.reports.sweep.terminal import show_sweep

        show_sweep(self.typed)

    def __repr__(self) -> str:
        from lifetest.reports.sweep.terminal import plain_text

        return plain_text(self.typed)

    def _repr_html_(self) -> str:
        from lifetest.reports.sweep.page import notebook_html

        return notebook_html(self.typed)


def _plan_row(plan: ComparedPlan) -> dict[str, Any]:
    worst = plan.worst
    return plan.model_dump(mode="json", exclude={"losses", "worst"}, exclude_unset=True) | {
        "fits": len(plan.losses),
        "worst_loss": worst and worst.amount,
        "worst_loss_se": worst and worst.se,
        "worst_study": worst and worst.study,
    }


def _frame(rows: list[dict[str, Any]], index: str | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows).rename_axis(index)
