import pytest

from reinsure_lib import read_claims


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def call(content, **options):
        path = tmp_path / "claims.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_claims(path, **options)

    return call
