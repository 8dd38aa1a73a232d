"""`python -m lifetest`, which behaves as the `lifetest` command does."""

import sys
from pathlib import Path

# Python has put the current folder first on the path, where a user's files could shadow any package.
if not sys.flags.safe_path and Path(sys.path[0]).resolve() != Path(__file__).resolve().parent.parent:
    del sys.path[0]

from lifetest.cli import main

main()
