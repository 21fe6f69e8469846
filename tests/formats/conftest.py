import pytest

import fastjss
from tests.formats.books import xlsx


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="shop.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def refusal(saved):
    """The message with which a file is refused."""

    def refuse(content, name="shop.csv", **options):
        with pytest.raises(fastjss.InputError) as caught:
            fastjss.read(saved(content, name), **options)
        assert name in str(caught.value)
        return str(caught.value)

    return refuse


@pytest.fixture
def read(saved):
    """Read text as a CSV file, and a mapping from title to rows as a workbook."""

    def read(table, **options):
        return fastjss.read(saved(table) if isinstance(table, str | bytes) else saved(xlsx(table), "a.xlsx"), **options)

    return read
