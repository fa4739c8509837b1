import gc
import os

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from service.threads import use_one_thread
from tests.support.postgres import Postgres, find_programs
from tests.support.processes import Server

use_one_thread()
gc.set_threshold(50_000)

# Hypothesis also draws on the constants of whichever modules are loaded, so that its seed alone would not fix a run.
providers._get_local_constants = lambda: providers._local_constants

# Seeded and quick by default. HYPOTHESIS_PROFILE=long explores new ground.
common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=36, derandomize=True, **common)
settings.register_profile(
    "long", max_examples=int(os.environ.get("EXAMPLES", 2000)), derandomize=False, phases=[Phase.generate], **common
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), processes=2) as running:
        yield running


@pytest.fixture
def http(server):
    return server.http


@pytest.fixture(scope="session")
def postgres():
    if find_programs() is None:
        assert not os.environ.get("CI"), "CI must have PostgreSQL"
        pytest.skip("PostgreSQL is not installed, so jobs were tested on SQLite only")
    running = Postgres()
    yield running
    running.remove()
