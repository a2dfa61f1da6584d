from contextlib import ExitStack

import pytest

from guessbound_client import Client, Settings
from tests.support.stub_collector import StubCollector


@pytest.fixture
def stub():
    with StubCollector() as collector:
        yield collector


@pytest.fixture
def connect(stub):
    """Makes a client of the stub. Time-outs are long, so that a slow machine changes nothing."""
    with ExitStack() as clients:

        def make(**changes):
            client = Client(Settings(**stub.settings(**{"timeout": 100, "check_timeout": 100, **changes})))
            clients.callback(client.close, 0)
            return client

        yield make
