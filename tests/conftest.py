import pytest
from hypothesis import HealthCheck, settings

from tests.support.postgres import Postgres

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _never_the_real_home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("GUESSBOUND_HOME", str(tmp_path_factory.mktemp("default") / "home"))


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server
