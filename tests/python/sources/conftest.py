import os

import pytest


@pytest.fixture(scope="session")
def postgres_url():
    """A server that may be written to. `tests/with-postgres` starts one."""
    if not (url := os.environ.get("UNALIKE_TEST_POSTGRES")):
        pytest.skip(
            "PgvectorSource is not tested without PostgreSQL: tests/with-postgres make test"
        )
    return url
