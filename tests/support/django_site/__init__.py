"""A real Django site in a process of its own, driven over HTTP as a browser would drive it."""

import http.client
import json
import os
import socket
import subprocess
import sys
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode

_ROOT = Path(__file__).parents[3]


class DjangoSite:
    """`with DjangoSite(folder, guessbound={...}, users={name: password}) as site`.

    `guessbound` is the site's GUESSBOUND setting; with None the app is not installed. The database stays in
    `folder`, so a second site there has the same users and sessions. `settings` overrides others.
    """

    def __init__(self, folder, guessbound, users=None, settings=None, asgi=False):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log = self.folder / "site.log"
        self._plan = {
            "guessbound": guessbound,
            "users": users or {},
            "settings": settings or {},
            "asgi": asgi,
        }

    def __enter__(self):
        with socket.create_server(("127.0.0.1", 0), backlog=128) as listener, self.log.open("w") as log:
            self.port = listener.getsockname()[1]
            plan = {**self._plan, "folder": str(self.folder), "listener": listener.fileno()}
            self._process = subprocess.Popen(
                [sys.executable, "-m", "django_site.serve"],
                env={**os.environ, "PYTHONPATH": str(_ROOT / "tests" / "support")},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                pass_fds=[listener.fileno()],
                text=True,
            )
        print(json.dumps(plan, default=str), file=self._process.stdin, flush=True)
        assert self._process.stdout.readline() == "ready\n", self.log.read_text()
        return self

    def __exit__(self, *_):
        """The site exits normally when its input closes, so the client flushes as it does at any exit."""
        try:
            self._process.communicate(timeout=120)
        finally:
            self._process.kill()

    def request(self, path, form=None, session=None):
        """The status, the text, and the session cookie if one was set."""
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        if session:
            headers["Cookie"] = f"sessionid={session}"
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request("GET" if form is None else "POST", path, urlencode(form or {}), headers)
            response = connection.getresponse()
            cookie = SimpleCookie("; ".join(response.headers.get_all("Set-Cookie", []))).get("sessionid")
            return response.status, response.read().decode(), cookie and cookie.value
        finally:
            connection.close()

    def log_in(self, name, password, path="/login/"):
        """The session, or None for a refused login. `/alogin/` is the async view."""
        status, text, session = self.request(path, {"username": name, "password": password})
        assert status in (200, 302), text
        return session

    def whoami(self, session):
        return self.request("/whoami/", session=session)[1]

    def change_password(self, session, old, new):
        """The form's complaints: empty when the change was stored."""
        form = {"old_password": old, "new_password1": new, "new_password2": new}
        status, text, _ = self.request("/password/", form, session)
        assert status in (200, 302), text
        return text

    def flush(self):
        """Wait until the collector has acknowledged every login so far."""
        assert self.request("/flush/")[1] == "True", self.log.read_text()
