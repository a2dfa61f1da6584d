"""The pages and reports that a read token opens."""

from starlette.routing import BaseRoute

from guessbound.home import Home


def routes(home: Home) -> list[BaseRoute]:
    return []
