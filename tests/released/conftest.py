from pathlib import Path

import pytest

RELEASES = sorted(result.parent for result in Path(__file__).parent.glob("*/result.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder that `record.py` wrote for one release."""
    return request.param
