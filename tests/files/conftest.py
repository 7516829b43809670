import pytest

import vecmx


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        content = "\n".join(content) if isinstance(content, list) else content
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return vecmx.read_table(path, **options)

    return read
