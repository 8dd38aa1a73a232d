"""The command line. Each command is a thin call to one function of the library."""

import pkgutil
from importlib import import_module

from lifetest.cli.app import run
from lifetest.siblings import claim


def main() -> None:
    claim("kernels", "optimizer", "reports")
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    run()
