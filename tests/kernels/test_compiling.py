import shutil
import subprocess
import sys
from pathlib import Path

import kernels

CALLER = """
from kernels.compiling import kernel
from kernels.callee import step

@kernel
def twice(x):
    return 2 * step(x)
"""
CALLEE = "from kernels.compiling import routine\n\n@routine\ndef step(x):\n    return x + {}\n"
SCRIPT = "from kernels.caller import twice; print(twice(1), sum(twice.stats.cache_hits.values()))"


def test_the_cache_notices_edits_to_a_callee_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    package = tmp_path / "kernels"
    package.mkdir()
    for name in ("__init__.py", "compiling.py"):
        shutil.copy(Path(kernels.__file__).with_name(name), package)
    (package / "caller.py").write_text(CALLER)

    def run(step):
        (package / "callee.py").write_text(CALLEE.format(step))
        return subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, text=True).split()

    assert [run(1), run(1), run(10)] == [["4", "0"], ["4", "1"], ["22", "0"]]
    for cached in package.glob("__pycache__/*.nb?"):
        cached.write_bytes(cached.read_bytes()[:40])
    assert run(10) == ["22", "0"]
