import pytest

from lifetest.data import read_data


@pytest.fixture
def read(tmp_path):
    """Reads text as the file test.csv."""

    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "test.csv").write_bytes(text.encode(encoding))
        return read_data(tmp_path / "test.csv", **options)

    return read_text
