import pytest
from ucgna.models import InputError, load_case


@pytest.fixture(scope="session")
def northeast():
    """Northeast over some hours. Its files come from UCGNA_DATA, or are downloaded."""

    def load(hours=1):
        try:
            return load_case("northeast", hours=hours)
        except InputError as error:
            pytest.skip(str(error))

    return load
