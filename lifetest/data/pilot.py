"""The earlier test with which a study updates its priors, and the copy of it that a run folder keeps."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lifetest.data import read_data
from lifetest.data.units import same_unit
from lifetest.errors import InputError
from lifetest.sample import Sample


def read_pilot(path: Path, time_unit: str | None = None) -> tuple[Sample, tuple[str, ...]]:
    """The lives in a file that has one group, and its warnings. `time_unit` is the study's."""
    data = read_data(path)
    if data.accelerated:
        raise InputError(f"{path} has an accelerated group. Keep only the rows under use conditions.")
    doubts = list(data.warnings)
    if data.time_unit and time_unit and not same_unit(data.time_unit, time_unit):
        doubts.append(f"It is in {data.time_unit}, but the study is in {time_unit}. Nothing was converted.")
    warnings = [f"Pilot data in {path.name}: {doubt}" for doubt in doubts]
    if any("--" in doubt for doubt in doubts):
        warnings.append("A study has no options for reading its pilot data, so settle this in the file.")
    return _in_standard_form(data.groups[0]), tuple(warnings)


def pilot_csv(pilot: Sample) -> str:
    """A file that reads back as the very same sample."""
    ages = {} if pilot.entry is None else {"entry": pilot.entry}
    ages |= (
        {"lower": pilot.interval_start, "upper": pilot.time} if pilot.has_intervals else {"time": pilot.time}
    )
    lines = [",".join([*ages, "status", "count"])]
    for row in range(len(pilot.time)):
        cells = ",".join(f"{column[row]:.17e}" for column in ages.values())
        counts = {"F": pilot.failed[row], "S": pilot.withdrawn[row]}
        lines += [f"{cells},{status},{count}" for status, count in counts.items() if count]
    return "\n".join(lines) + "\n"


def _in_standard_form(sample: Sample) -> Sample:
    """The same lives give the same rows in any layout, since a study's identity rests on them."""
    if sample.last_alive is not None:
        rows = np.arange(len(sample.time))
        none = np.zeros_like(sample.failed)
        sample = replace(
            sample.take(np.tile(rows, 2)),
            failed=np.concatenate([sample.failed, none]),
            withdrawn=np.concatenate([none, sample.withdrawn]),
            last_alive=np.concatenate([sample.last_alive, sample.time]),
        ).merged()
    return sample.take((sample.time > 0) | (sample.failed > 0))
