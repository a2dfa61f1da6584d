"""Running the HTTP server beside the scheduler."""

from collections.abc import Iterator, Set
from contextlib import contextmanager

from guessbound.home import Home


@contextmanager
def serve_http(home: Home, roles: Set[str], listen: str | None) -> Iterator[str]:
    yield listen or home.settings.server.listen
