"""The manual's Slurm script, under a real Slurm of two nodes."""

import re
import sys
from contextlib import closing
from pathlib import Path

from tests.cluster.machines import ROOT, Machine, needs_root_and
from tests.cluster.studies import check


@needs_root_and("slurmctld", "slurmd", "sbatch", "munged")
def test_jobs_share_nodes_and_one_that_is_cut_off_leaves_nothing_and_resumes():
    manual = (ROOT / "docs/clusters.md").read_text(encoding="utf-8")
    with closing(Machine()) as machine:
        machine.file("job.sh").write_text(re.search(r"```sh\n(#!/bin/bash\n#SBATCH.*?)```", manual, re.S)[1])
        activate = machine.file("lifetest/.venv/bin/activate")
        activate.parent.mkdir(parents=True)
        activate.write_text(f'export PATH="{Path(sys.executable).parent}:$PATH"')
        jobs = (sys.executable, "-P", "-m", "tests.platforms.slurm_jobs")
        command = machine.spawn(Path(__file__).with_name("with-slurm"), "slurm", *jobs)
        kept, complaints = command.communicate(timeout=900)
        assert command.returncode == 0, complaints

        for name, reused in (("long", int(kept)), ("short", 0)):
            log = machine.file(f"{name}/log").read_text()
            assert not re.search("error|warning:.*(loopback|Ray)", log, re.I), log
            assert log.count("Stopped the") == 2
            result = machine.file(f"{name}/runs/study/result.json").read_text()
            renamed = result.replace('"name": "study"', '"name": "optuna"')  # each is named after its file
            run = check(renamed, "optuna")
            assert (run["nodes"], run["tasks_reused"]) == (2, reused)
        assert int(kept) > 0
