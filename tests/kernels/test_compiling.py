"""The cache of machine code, on toy kernels in a copy of the compiling machinery."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lifetest import kernels
from lifetest.kernels import machine_code

HEAD = "from lifetest.kernels.compiling import kernel, routine\n"
CALLEE = HEAD + "@routine\ndef step(x):\n    return x + {}\n"
CALLER = HEAD + "{}\n@kernel\ndef twice(x):\n    return 2 * {}(x)\n"
PLAIN_IMPORT = "from lifetest.kernels.callee import step"
# Prints each call's value, and whether its code came from the cache.
SCRIPT = """
import importlib, json, sys
wrap = globals().get("wrap", lambda argument: argument)
answers = []
for module, name, argument in json.loads(sys.argv[1]):
    function = getattr(importlib.import_module("lifetest.kernels." + module), name)
    before = sum(function.stats.cache_hits.values())
    answers.append([function(wrap(argument)), sum(function.stats.cache_hits.values()) > before])
print(json.dumps(answers))
"""
TWICE = ("caller", "twice", 1)


class Package:
    def __init__(self, root):
        self.root = root
        self.folder = root / "lifetest" / "kernels"
        self.folder.mkdir(parents=True)
        (self.folder.parent / "__init__.py").touch()
        for name in ("__init__.py", "compiling.py", "machine_code.py", "pipeline.py", "sources.py"):
            shutil.copy(Path(kernels.__file__).with_name(name), self.folder)
        self.write(callee=CALLEE.format(1), caller=CALLER.format(PLAIN_IMPORT, "step"))

    def write(self, **modules):
        for name, text in modules.items():
            (self.folder / f"{name}.py").write_text(text)

    def start(self, *calls, first="", **variables):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", first + SCRIPT, json.dumps(calls or [TWICE])],
            cwd=self.root,
            env=environment | {"LIFETEST_CACHE": str(self.root / "user-cache")} | variables,
            stdout=subprocess.PIPE,
        )

    def run(self, *calls, **options):
        return json.loads(self.start(*calls, **options).communicate()[0])

    def files(self, pattern="*.kernel"):
        return sorted(self.root.rglob(pattern))


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


def test_an_edit_recompiles_every_importer_and_nothing_else(package):
    forms = [
        (PLAIN_IMPORT, "step"),
        ("from lifetest.kernels import callee", "callee.step"),
        ("from lifetest.kernels import (\n    callee as other,\n)", "other.step"),
        ("import lifetest.kernels.callee as callee", "callee.step"),
        ("from .callee import step", "step"),
        ("from . import callee", "callee.step"),
        ("try:\n    from ..kernels.callee import *\nfinally:\n    pass", "step"),
        ("from lifetest.kernels.form0 import step", "step"),
    ]
    package.write(**{f"form{number}": CALLER.format(*form) for number, form in enumerate(forms)})
    package.write(unrelated=CALLER.format("", "abs"))
    calls = [(f"form{number}", "twice", 1) for number in range(len(forms))] + [("unrelated", "twice", 1)]
    assert package.run(*calls) == [[4, False]] * len(forms) + [[2, False]]
    assert package.run(*calls) == [[4, True]] * len(forms) + [[2, True]]
    package.write(callee=CALLEE.format(10))
    assert package.run(*calls) == [[22, False]] * len(forms) + [[2, True]]


def test_a_closure_depends_on_all_that_it_closes_over(package):
    factory = HEAD + (
        "def scaled(step, factor):\n"
        "    @routine\n"
        "    def inner(x):\n"
        "        return factor * step(x)\n"
        "    @kernel\n"
        "    def outer(x):\n"
        "        return inner(x)\n"
        "    return outer\n"
    )
    user = f"from .factory import scaled\n{PLAIN_IMPORT}\na = scaled(step, 2)\nb = scaled(step, {{}})\n"
    package.write(factory=factory, user=user.format(3))
    first, second = ("user", "a", 1), ("user", "b", 1)
    # Compiled apart, so that Numba numbers both alike.
    assert package.run(first) + package.run(second) == [[4, False], [6, False]]
    assert package.run(first, second) == [[4, True], [6, True]]
    package.write(user=user.format(5))
    assert package.run(first, second) == [[4, True], [10, False]]
    package.write(callee=CALLEE.format(10))
    assert package.run(first) == [[22, False]]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of files")
def test_old_code_is_not_used_after_a_failed_save(package):
    package.run()
    package.write(callee=CALLEE.format(10))
    small_files = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"  # ulimit -f 8
    assert package.run(first=small_files) == [[22, False]]
    assert len(package.files()) == 1
    assert not package.files("*draft")
    assert package.run() + package.run() == [[22, False], [22, True]]


def test_processors_and_libraries_that_save_at_once_each_get_their_own_code(package):
    makers = [{}, {}, {"NUMBA_CPU_NAME": "generic"}, {"first": "import scipy; scipy.__version__ += '1'"}]
    for process in [package.start(**maker) for maker in makers]:
        assert json.loads(process.communicate()[0])[0][0] == 4
    assert len(package.files()) == 3
    assert [package.run(**maker) for maker in makers[1:]] == [[[4, True]]] * 3


def test_damaged_and_exchanged_files_are_not_used(package):
    calls = [TWICE, ("caller", "twice", 0.25)]
    package.run(*calls)
    first, second = package.files()
    content = first.read_bytes()
    first.write_bytes(second.read_bytes())
    second.write_bytes(content[:-40])
    assert package.run(*calls) == [[4, False], [2.5, False]]


def test_code_that_was_edited_after_its_import_is_not_saved(package):
    edit = f"import lifetest.kernels.callee as c; open(c.__file__, 'w').write({CALLEE.format(10)!r})"
    assert package.run(first=edit) + package.run() == [[4, False], [22, False]]


def test_the_order_of_an_arguments_fields_counts(package):
    package.write(caller=HEAD + "@kernel\ndef twice(pair):\n    return 2 * pair.a\n")
    wrap = "import collections; wrap = collections.namedtuple('Pair', {!r})._make"
    call = ("caller", "twice", [1, 5])
    assert [package.run(call, first=wrap.format(fields)) for fields in ("a b", "b a")] == [
        [[2, False]],
        [[10, False]],
    ]


def test_an_install_that_cannot_be_written_to_uses_the_users_cache_and_prunes_it(package):
    (package.folder / "__pycache__").touch()  # a file in the folder's place stops even root
    folder = package.root / "user-cache" / "kernels"
    folder.mkdir(parents=True)
    old = [folder / f"caller_twice-{number:024}.kernel" for number in range(machine_code.KEPT_FILES + 5)]
    for age, path in enumerate([*old, folder / "killed.kernel-draft"]):
        path.touch()
        os.utime(path, (0, time.time() - 86400 - age))
    assert package.run() + package.run() == [[4, False], [4, True]]
    assert len(package.files("*.kernel*")) == machine_code.KEPT_FILES
    assert old[0].exists()
