"""`simulate`: how each estimator behaves when a plan is run many times."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.criteria.assurance import Assurance
from lifetest.criteria.base import BayesianCriterion
from lifetest.engine.posterior import Size
from lifetest.errors import InputError, whole
from lifetest.fitting import experiment, options
from lifetest.fitting.estimators import BAYESIAN, INTERVALS, Estimator, Settings, interval_name, obstacle
from lifetest.fitting.losses import read_loss
from lifetest.fitting.priors import PriorSource, make_priors, read_priors
from lifetest.fitting.quantities import list_quantities
from lifetest.fitting.results import AnalysisResult
from lifetest.output import SIMULATION_JSON, Place, output_folder, write_file
from lifetest.results.simulation import SimulationRun
from lifetest.sample import Sample
from lifetest.simulation.summary import summarise
from lifetest.simulation.trials import Totals, Trials, run_block

if TYPE_CHECKING:
    from lifetest.schemes import SchemeSource
    from lifetest.study import StudySource

MOST_REPLICATES = 10_000_000
MOST_DATA_FILES = 100_000
_USUAL_INTERVALS = {"mle": ("likelihood", "wald", "log", "exact")}
_KNOWN_STAYS = "--prior cannot change what the study takes as known. Change it in the study."

Names = str | Sequence[str] | None

# A posterior's grids by its number of axes. They are coarse, since their errors average out.
_SIZES = {1: Size(37, 65), 2: Size(37, 29), 3: Size(19, 19), 4: Size(13, 15)}


class SimulationResult(AnalysisResult):
    """How each estimator behaves under a plan. Plots: coverage and mse."""

    KIND = "simulation"
    JSON_NAME = SIMULATION_JSON
    _TABLES = ("estimators",)


def simulate(
    study: "StudySource",
    scheme: "SchemeSource",
    *,
    replicates: int = 2000,
    method: Names = None,
    interval: Names = None,
    prior: PriorSource = None,
    loss: str | None = None,
    level: float = 0.95,
    quantile: options.Numbers = None,
    at: options.Numbers = None,
    resamples: int = 1000,
    seed: int | None = None,
    data_files: int = 0,
    out: Place | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool = False,
) -> SimulationResult:
    """Runs a plan many times, and measures the bias, MSE, coverage and width of each estimator.

    The truth is the study's planning values, or a fresh draw from its priors for each test. `method` and
    `interval` choose estimators, and `prior` replaces the study's priors in the analysis. `out` is a folder
    for the report, the JSON and the first `data_files` simulated tests.
    """
    from lifetest.study import as_whole_study
    from lifetest.workers import check_workers

    started = time.perf_counter()
    study = as_whole_study(study)
    stated = read_priors(prior)
    replicates = whole("--replicates", replicates, 1, MOST_REPLICATES)
    if whole("--data-files", data_files, 0, min(replicates, MOST_DATA_FILES)) and out is None:
        raise InputError("--data-files needs --out, the folder to write them in.")
    folder = None if out is None else output_folder(out, SimulationResult.JSON_NAME)
    run = experiment.planned(study, scheme)
    family = study.belief.model
    if run.relation and len(run.arms) == 1 and not study.belief.bayesian:
        raise InputError(
            f"This scheme has one level, which cannot estimate the {run.relation.parameter}. Give "
            "units to a second."
        )
    if run.scaling and not run.relation and run.scaling.relation.parameter in stated:
        raise InputError(_KNOWN_STAYS)
    priors = make_priors(family.name, stated, study, run.relation, True)
    if priors.belief.model.known != family.known:
        raise InputError(_KNOWN_STAYS)
    quantiles = options.read_quantiles(quantile, study)
    settings = Settings(
        priors,
        run.relation,
        list_quantities(family, run.relation, quantiles, options.read_times(at) or study.ages),
        _SIZES[len(priors.belief.every_axis)],
        options.read_level(level),
        read_loss(loss),
        run,
        run.ends_at_failure,
        options.read_resamples(resamples),
        slices=17,
    )
    wants_bayes = study.belief.bayesian or bool(stated) or loss is not None
    estimators = _estimators(method, interval, settings, wants_bayes)
    has_posterior = any(each.method == "bayes" for each in estimators)
    as_planned = has_posterior and not stated and study.criterion.is_precision
    trials = Trials(
        study.belief,
        study.design.stress.coefficient if study.design.stress and run.relation else None,
        run,
        settings,
        estimators,
        study.criterion if as_planned and isinstance(study.criterion, BayesianCriterion) else None,
        study.search.seed if seed is None else options.read_seed(seed),
        replicates,
        _block(settings, estimators),
        Assurance.of(study.requirement) if study.requirement and has_posterior else None,
    )
    check_workers(workers, address)
    if folder is not None and data_files:
        _write_data(trials, folder / "data", data_files)
    totals, work = _run(trials, workers, address, progress)
    done = SimulationRun(**work, tasks_done=trials.blocks, seconds=round(time.perf_counter() - started, 3))
    with np.errstate(all="ignore"):
        simulation = summarise(study, trials, totals, done)
    simulation.warnings.extend(done.notices or [])
    result = SimulationResult(simulation)
    if folder is not None:
        result.save(folder)
    return result


def _estimators(
    method: Names, interval: Names, settings: Settings, wants_bayes: bool
) -> tuple[Estimator, ...]:
    """Those asked for. Without a request, all that apply and are quick."""
    methods = list(dict.fromkeys(options.method_name(word) for word in options.listed(method)))
    intervals = list(dict.fromkeys(interval_name(word) for word in options.listed(interval)))
    if not methods and intervals:
        methods = [name for name in ("mle", "bayes") if set(intervals) & set(INTERVALS[name])]
    required = bool(methods)
    chosen: list[Estimator] = []
    defaults = (
        ["mle", "umvue", "bayes"] if wants_bayes or _has_quick_posterior(settings) else ["mle", "umvue"]
    )
    for name in methods or defaults:
        asked = [Estimator(name, each) for each in intervals if each in INTERVALS[name]]
        usual = [Estimator(name, each) for each in _USUAL_INTERVALS.get(name, INTERVALS[name][:1])]
        usable = [
            each
            for each in usual
            if not obstacle(each, settings) and (each.interval != "exact" or settings.ends_at_failure)
        ]
        chosen += asked or usable or (usual if required else [])
    for name in intervals:
        if not any(each.interval == name for each in chosen):
            chosen.append(Estimator(methods[0], name))  # so that it is refused below, with the reason
    for each in chosen:
        if reason := obstacle(each, settings):
            raise InputError(reason)
    return tuple(chosen)


def _block(settings: Settings, estimators: Sequence[Estimator]) -> int:
    """Tests in a task. It depends on the job alone, so the answer does not depend on the workers."""
    assert settings.experiment is not None
    rows = settings.experiment.rows
    if any(each.interval.startswith("bootstrap") for each in estimators):
        return max(min(400_000 // (rows * settings.resamples), 50), 1)
    axes = len(settings.priors.belief.every_axis)
    bayesian = any(each.method in BAYESIAN for each in estimators) and axes > 1
    if bayesian and axes > 2:
        return 20 if axes == 3 else 2
    if bayesian and not _has_quick_posterior(settings):
        return max(min(2_000 // rows, 100), 4)
    return max(min(50_000 // rows, 250 if bayesian or axes > 2 else 1000), 10)


def _has_quick_posterior(settings: Settings) -> bool:
    """Whether conjugacy leaves at most one axis to search."""
    belief = settings.priors.belief
    return bool(belief.conjugate_priors) and len(belief.axes) <= 2 and settings.relation is None


def _run(
    trials: Trials, workers: int | None, address: str | None, progress: bool
) -> tuple[Totals, dict[str, Any]]:
    from lifetest.reports.progress import progress_bar
    from lifetest.workers import open_executor

    if any(each.method in BAYESIAN for each in trials.estimators):
        from lifetest.engine.grids import compile_kernel

        compile_kernel()  # once here, and not on every actor
    done: dict[int, Totals] = {}
    seconds = 0.0
    if workers is None and not address:  # the first block shows whether the rest is worth actors
        started = time.perf_counter()
        done[0] = run_block(trials, 0)
        seconds = (time.perf_counter() - started) * (trials.blocks - 1)
    first, merged = len(done), 0
    total: Any = (0.0, 0.0)

    def merge() -> None:
        """In order of the blocks, whatever the order in which they finish."""
        nonlocal total, merged
        while merged in done:
            with np.errstate(all="ignore"):
                total = Totals(*(sum_ + part for sum_, part in zip(total, done.pop(merged), strict=True)))
            merged += 1

    with open_executor(workers, address, seconds) as executor, progress_bar(progress) as update:
        executor.share(trials)
        for position, sums in executor.map(run_block, range(first, trials.blocks)):
            done[first + position] = sums
            merge()
            state = executor.summary()
            update(
                "Simulating",
                merged + len(done),
                trials.blocks,
                workers=state["workers"],
                nodes=state["nodes"],
            )
        merge()
        return total, executor.summary()


def _write_data(trials: Trials, folder: Path, count: int) -> None:
    """The first tests as files that `fit` reads, and truth.csv with the parameters behind each."""
    names = [f"test-{test + 1:05}.csv" for test in range(count)]
    settings = trials.settings
    if stale := {path.name for path in folder.glob("test-*.csv")} - set(names):
        raise InputError(
            f"--out: {folder / min(stale)} is from another simulation. Empty that folder, or name another."
        )
    parameters = [quantity for quantity in settings.quantities if quantity.kind == "parameter"]
    lines = [",".join(["file", *(quantity.name for quantity in parameters)])]
    for test, name in enumerate(names):
        block, row = divmod(test, trials.block)
        if row == 0:
            with np.errstate(all="ignore"):
                theta, sample = trials.generate(block)
                truth = np.hstack([each.value(each.working(settings.family, theta)) for each in parameters])
        write_file(folder / name, _as_csv(sample[row], trials.experiment))
        lines.append(",".join([name, *map(repr, truth[row].tolist())]))
    write_file(folder / "truth.csv", "\n".join(lines) + "\n")


def _as_csv(sample: Sample, run: experiment.Experiment) -> str:
    """A last column names each row's level or group, if the test has any."""
    relation = run.scaling.relation if run.scaling else run.relation
    heading = f",{relation.heading()}" if relation else ""
    lines = [("lower,upper" if sample.last_alive is not None else "time") + ",status,count" + heading]
    for level, own in sample.by_level().items():
        rows, label = own.merged(), f",{relation.label(level)}" if relation else ""
        columns = rows.interval_start.tolist(), rows.time.tolist(), rows.failed, rows.withdrawn
        for start, end, failed, withdrawn in zip(*columns, strict=True):
            for status, count, since in (("failed", failed, start), ("removed", withdrawn, end)):
                ages = f"{end!r}" if sample.last_alive is None else f"{since!r},{end!r}"
                if count:
                    lines.append(f"{ages},{status},{count}{label}")
    return "\n".join(lines) + "\n"
