"""What the soak runs on, and breaks: daemons, a database and a small disk of its own."""

import math
import os
import resource
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from guessbound.home import Home
from tests.support.homes import Daemon
from tests.support.postgres import Postgres

ROLES = {"collector": "collector", "intake 1": "intake", "intake 2": "intake", "analyzer": "analyzer"}
_DISK = "size=512m,mode=0755"
_FULL_SECONDS = 4


class Rig(ExitStack):
    def __init__(self, settings, database):
        super().__init__()
        self.settings, self.database = settings, database
        self.daemons, self.postgres = {}, None

    def __enter__(self):
        with ExitStack() as on_failure:
            on_failure.push(self.__exit__)
            self._set_up()
            on_failure.pop_all()
        return self

    def _set_up(self):
        scratch = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="guessbound-soak-")))
        scratch.chmod(0o711)
        self.disk = scratch / "disk"
        self.disk.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", _DISK, "tmpfs", self.disk]
        self.mounted = os.geteuid() == 0 and subprocess.run(mount, capture_output=True).returncode == 0
        if self.mounted:
            self.callback(subprocess.run, ["umount", self.disk])
        urls = self._start_postgres() if self.database == "postgresql" else ""
        # A link, so that the daemons' logs land beside it, off the disk that is filled.
        self.folder = scratch / "home"
        (self.disk / "home").mkdir(0o700)
        self.folder.symlink_to(self.disk / "home")
        (self.folder / "guessbound.toml").write_text(urls + self.settings)
        self.home = self.enter_context(closing(Home(self.folder, create=True)))
        self.results, self.staging = self.home.database, self.home.staging
        self.callback(lambda: [daemon.kill() for daemon in self.daemons.values()])
        for name, role in ROLES.items():
            self.daemons[name] = Daemon(self.folder, "--only", role)
        for daemon in self.daemons.values():
            daemon.wait_for_log("started")

    def _start_postgres(self):
        self.postgres = Postgres(durable=True)
        self.postgres.data = self.disk / "postgres"
        self.postgres.options += " -c min_wal_size=32MB -c max_wal_size=64MB"
        self.postgres.data.mkdir(0o700)
        shutil.chown(self.postgres.data, self.postgres.folder.owner())
        self.enter_context(self.postgres)
        return "".join(
            f'{key} = "{self.postgres.create_database()}"\n' for key in ("database_url", "staging_url")
        )

    def kill(self, name):
        old = self.daemons[name]
        old.kill()
        self.daemons[name] = Daemon(self.folder, "--only", ROLES[name], port=old.port)
        self.daemons[name].wait_for_log("started")

    def crash_database(self):
        # A full disk may have stopped it already.
        with suppress(subprocess.CalledProcessError):
            self.postgres.stop()
        time.sleep(1)
        self.postgres.start()

    def fill_disk(self):
        """Without a mount, the daemons are refused every write to a file. A PostgreSQL server is not."""
        if self.mounted:
            with open(self.disk / "filler", "wb", buffering=0) as filler:
                end = math.inf
                # Again and again, as the daemons free space too.
                while time.monotonic() < end:
                    try:
                        filler.write(bytes(1 << 20))
                    except OSError:
                        end = min(end, time.monotonic() + _FULL_SECONDS)
                        time.sleep(0.01)
            (self.disk / "filler").unlink()
        else:
            self._limit_files(0)
            time.sleep(_FULL_SECONDS)
            self._limit_files(resource.RLIM_INFINITY)
        if self.postgres:
            self.crash_database()

    def _limit_files(self, size):
        for daemon in self.daemons.values():
            resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def resident_mib(self):
        """Of each daemon, none of which may have died by itself."""
        found = {}
        for name, daemon in self.daemons.items():
            if daemon.process.poll() is not None:
                raise SystemExit(f"the {name} died:\n{daemon.log_file.read_text()[-2000:]}")
            pages = int(Path(f"/proc/{daemon.process.pid}/statm").read_text().split()[1])
            found[name] = pages * resource.getpagesize() / 2**20
        return found

    def logged_errors(self):
        """How many lines of all the logs, those of killed daemons too, hold each kind of trouble."""
        text = "".join(path.read_text() for path in self.folder.parent.glob("daemon-*.log"))
        causes = ("No space left", "disk is full", "File too large", "disk I/O error")
        return {"full": sum(map(text.count, causes)), "unforeseen": text.count('"error": "unexpected ')}
