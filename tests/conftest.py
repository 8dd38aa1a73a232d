import os

import pytest


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    """Tests use neither the user's cache nor the user's cluster."""
    os.environ["LIFETEST_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ.pop("RAY_ADDRESS", None)
    os.environ.pop(
        "PYTHONDONTWRITEBYTECODE", None
    )  # or each of hundreds of commands would parse every module
