"""deploy/compose without an engine: its very commands, secrets and SQL, as processes on a real PostgreSQL.

Only the places differ: mounts become folders, the host `postgres` a socket, and ports free ones on loopback.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import yaml

from tests.support.homes import Daemon
from tests.support.pages import ROOT
from tests.support.postgres import Postgres
from tests.support.programs import free_port, run_guessbound, wait_for

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())
HOME = "/var/lib/guessbound"


def get(daemon, path, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.get(daemon.url + path, headers=headers, verify=False, trust_env=False, timeout=120)


def wait_until_ready(process, port):
    def answer():
        assert process.poll() is None
        with suppress(httpx.TransportError):
            reply = httpx.get(f"http://127.0.0.1:{port}/readyz", verify=False, trust_env=False, timeout=120)
            return reply.status_code == 200 and reply.json()

    return wait_for(answer)


class Stack(ExitStack):
    """Entering does what `up` does before it starts the daemons."""

    def __init__(self, folder, more_settings=""):
        super().__init__()
        self.folder = Path(
            shutil.copytree(DEPLOY, folder / "deploy", ignore=shutil.ignore_patterns("secrets"))
        )
        self.compose = self.folder / "compose"
        with (self.compose / "guessbound.toml").open("a") as settings:
            settings.write(more_settings)
        self.containers = 0

    def __enter__(self):
        self.postgres = self.enter_context(Postgres())
        subprocess.run([self.compose / "make-secrets.sh"], check=True)
        for file in self.compose.glob("secrets/*-url"):
            url = file.read_text().strip().replace("@postgres/", "@/")
            file.write_text(f"{url}?host={self.postgres.folder}")
        # As over TCP in the image, every role but the superuser must give its password.
        (self.postgres.data / "pg_hba.conf").write_text(
            "local all postgres trust\nlocal all all scram-sha-256\n"
        )
        self.postgres.run("pg_ctl", "-D", self.postgres.data, "reload")
        for target, script in sorted(self.mounts("postgres").items()):
            if target.startswith("/docker-entrypoint-initdb.d/"):
                self.shell(["psql", "-v", "ON_ERROR_STOP=1", self.postgres.url("postgres"), "--file", script])
        self.run("owner", *COMPOSE["services"]["owner"]["command"])
        self.grant()
        return self

    def grant(self):
        command = COMPOSE["services"]["grants"]["command"]
        self.shell([self.localised("grants", each.replace("$$", "$")) for each in command])

    def shell(self, command):
        path = os.pathsep.join([str(self.postgres.bin), str(Path(sys.executable).parent), os.environ["PATH"]])
        done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PATH": path})
        assert done.returncode == 0, done.stderr

    def mounts(self, service):
        """The files that a container is given, by where it sees them."""
        found, declared = {}, COMPOSE["services"][service]
        for secret in declared.get("secrets", []):
            named = (
                {"source": secret, "target": f"/run/secrets/{secret}"} if isinstance(secret, str) else secret
            )
            found[named["target"]] = self.compose / COMPOSE["secrets"][named["source"]]["file"]
        for origin, target, *_ in (volume.split(":") for volume in declared.get("volumes", [])):
            if origin.startswith("."):
                found[target] = self.compose / origin
        return found

    def localised(self, service, text):
        return re.sub(r"/(run/secrets|sql)/[\w.-]+", lambda path: str(self.mounts(service)[path[0]]), text)

    def container(self, service):
        """A home and an environment. Only a named volume outlives its container."""
        declared = COMPOSE["services"][service]
        self.containers += 1
        lasting = f"{service}:{HOME}" in declared["volumes"]
        home = self.folder.parent / (service if lasting else f"{service}-{self.containers}")
        home.mkdir(0o700, exist_ok=True)
        shutil.copy(self.mounts(service)[f"{HOME}/guessbound.toml"], home)
        variables = {name: self.localised(service, value) for name, value in declared["environment"].items()}
        return home, {**os.environ, **variables, "GUESSBOUND_HOME": str(home)}

    def run(self, service, *arguments):
        """`docker compose run SERVICE ARGUMENTS`"""
        return run_guessbound(*arguments, env=self.container(service)[1]).stdout

    def start(self, *services):
        daemons = []
        for service in services:
            serve, *arguments = COMPOSE["services"][service]["command"]
            assert serve == "serve"
            home, environment = self.container(service)
            # The name tells the server's view of a connection which process is behind it.
            port = free_port()
            daemons.append(Daemon(home, *arguments, port=port, env={**environment, "PGAPPNAME": str(port)}))
            self.push(daemons[-1].__exit__)
        return [daemon.__enter__() for daemon in daemons]

    def url(self, role, database="guessbound"):
        url = (self.compose / f"secrets/{role}-database-url").read_text()
        return url.replace("/guessbound?", f"/{database}?")
