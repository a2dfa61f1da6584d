"""What a load balancer and a monitor ask: is the process alive, and can it do its work?"""

from collections.abc import Set

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route

from guessbound import schema
from guessbound.home import Home
from guessbound_store.errors import GuessboundError


def routes(home: Home, roles: Set[str]) -> list[BaseRoute]:
    async def healthz(_: Request) -> Response:
        return JSONResponse({"alive": True})

    def readyz(_: Request) -> Response:
        try:
            if roles != {"intake"}:
                schema.require_current(home.database, "results")
            if roles != {"analyzer"}:
                schema.require_current(home.staging, "staging")
        except GuessboundError:
            return JSONResponse({"ready": False}, 503)
        return JSONResponse({"ready": True})

    return [Route("/healthz", healthz), Route("/readyz", readyz)]
