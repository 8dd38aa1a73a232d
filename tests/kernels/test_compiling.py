import shutil
import subprocess
import sys
from pathlib import Path

from lifetest import kernels

CALLER = """
from lifetest.kernels.compiling import kernel
from lifetest.kernels.callee import step

@kernel
def twice(x):
    return 2 * step(x)
"""
CALLEE = "from lifetest.kernels.compiling import routine\n\n@routine\ndef step(x):\n    return x + {}\n"
SCRIPT = "from lifetest.kernels.caller import twice; print(twice(1), sum(twice.stats.cache_hits.values()))"


def copy_package(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    package = tmp_path / "lifetest" / "kernels"
    package.mkdir(parents=True)
    (package.parent / "__init__.py").touch()
    for name in ("__init__.py", "compiling.py"):
        shutil.copy(Path(kernels.__file__).with_name(name), package)
    (package / "caller.py").write_text(CALLER)
    return package


def test_the_cache_notices_edits_to_a_callee_and_survives_damage(tmp_path, monkeypatch):
    package = copy_package(tmp_path, monkeypatch)

    def run(step):
        (package / "callee.py").write_text(CALLEE.format(step))
        return subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, text=True).split()

    assert [run(1), run(1), run(10)] == [["4", "0"], ["4", "1"], ["22", "0"]]
    for cached in package.glob("__pycache__/*.nb?"):
        cached.write_bytes(cached.read_bytes()[:40])
    assert run(10) == ["22", "0"]


def test_code_that_was_saved_for_other_types_is_not_used(tmp_path, monkeypatch):
    package = copy_package(tmp_path, monkeypatch)
    (package / "callee.py").write_text(CALLEE.format(1))
    script = [
        sys.executable,
        "-B",
        "-c",
        "from lifetest.kernels.caller import twice; print(twice(1), twice(0.25))",
    ]
    subprocess.check_output(script, cwd=tmp_path)
    first, second = package.glob("__pycache__/*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert subprocess.check_output(script, cwd=tmp_path, text=True).split() == ["4", "2.5"]
