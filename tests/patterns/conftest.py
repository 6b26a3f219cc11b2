import pytest

from raytrace.files.patterns.contents import ReadOptions
from raytrace.files.patterns.read import read_pattern


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under a name that says nothing of the format."""

    def saved(content):
        path = tmp_path / "pattern.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture
def read(write):
    return lambda content, **options: read_pattern(write(content), ReadOptions(**options))
