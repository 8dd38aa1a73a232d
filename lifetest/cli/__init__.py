"""The command line. Each command is a thin call to one function of the library."""

# Importing a module registers its commands, and --help lists them in this order.
from lifetest.cli import plan, sweep, report, demonstrate, analyse, cluster  # noqa: F401, I001
from lifetest.cli.app import main

__all__ = ["main"]
