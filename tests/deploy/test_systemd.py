"""The units, by systemd's own checkers, and their commands with credentials as systemd would pass them."""

import os
import shlex
import shutil
import subprocess

import pytest

from tests.support.deployment import DEPLOY, wait_until_ready
from tests.support.programs import GUESSBOUND, free_port, need

UNITS = [
    "guessbound.service",
    *(f"guessbound@{role}.service" for role in ("intake", "collector", "analyzer")),
]
PROGRAM = "/opt/guessbound/bin/guessbound"


@pytest.fixture
def units(tmp_path):
    """A copy that names the program where it is here."""
    folder = shutil.copytree(DEPLOY / "systemd", tmp_path / "units", symlinks=True)
    for unit in folder.glob("*.service"):
        unit.write_text(unit.read_text().replace(PROGRAM, GUESSBOUND))
    return folder


def analyze(*arguments):
    done = subprocess.run([need("systemd-analyze"), *arguments], capture_output=True, text=True)
    return done.returncode, [line for line in done.stderr.splitlines() if "guessbound" in line]


def test_the_units_pass_verify_without_a_warning_and_a_slip_would_not(units):
    assert analyze("verify", *(units / each for each in UNITS)) == (0, [])
    with (units / "guessbound.service.d/hardening.conf").open("a") as hardening:
        hardening.write("ProtectSistem=strict\n")
    assert analyze("verify", units / UNITS[1])[1]


@pytest.mark.parametrize("unit", UNITS[:2])
def test_the_sandbox_scores_under_2_of_10(units, unit):
    assert analyze("security", "--offline=true", "--threshold=20", units / unit)[0] == 0


def test_every_unit_has_its_user(tmp_path):
    (tmp_path / "etc").mkdir()
    subprocess.run(
        [need("systemd-sysusers"), "--root", tmp_path, DEPLOY / "systemd/sysusers.conf"], check=True
    )
    users = {line.partition(":")[0] for line in (tmp_path / "etc/passwd").read_text().splitlines()}
    assert users == {each.removesuffix(".service").replace("@", "-") for each in UNITS}


def directives(root, unit, instance):
    """Lists of values by name, with specifiers filled in and /etc moved under `root`."""
    text = "".join((DEPLOY / "systemd" / name).read_text() for name in (unit, f"{unit}.d/hardening.conf"))
    places = {
        "%i": instance,
        "%S": root / "state",
        "%d": root / "run",
        "/etc/guessbound": root,
        "/tmp/m": root / "m",
    }
    for specifier, value in places.items():
        text = text.replace(specifier, str(value))
    found = {}
    for name, _, value in (line.partition("=") for line in text.splitlines() if not line.startswith("#")):
        found.setdefault(name, []).append(value)
    return found


def prepare(root, unit):
    """What systemd does before ExecStart. Returns the environment."""
    (root / "state" / unit["StateDirectory"][0]).mkdir(0o700, parents=True)
    (root / "run").mkdir()
    for name, value in (each.split(":", 1) for each in unit["SetCredential"]):
        (root / "run" / name).write_text(value)
    for name, path in (each.split(":", 1) for each in unit["LoadCredential"]):
        if os.path.exists(path) or not (root / "run" / name).exists():
            shutil.copy(path, root / "run" / name)
    for command in unit.get("ExecStartPre", []):
        subprocess.run(shlex.split(command), check=True)
    variables = dict(each.split("=", 1) for line in unit["Environment"] for each in line.split())
    return {**os.environ, **variables, "CREDENTIALS_DIRECTORY": str(root / "run")}


@pytest.mark.parametrize(("name", "role"), [("guessbound.service", ""), ("guessbound@.service", "analyzer")])
def test_a_units_command_becomes_ready_on_secrets_from_credential_files(tmp_path, home, name, role):
    port = free_port()
    settings = f"""
        server.listen = "127.0.0.1:{port}"
        webhook.url_file = "$CREDENTIALS_DIRECTORY/webhook-url"
        webhook.format = "slack"
    """
    (tmp_path / "credentials").mkdir()
    (tmp_path / "credentials/webhook-url").write_text(f"http://127.0.0.1:{port}/never-called\n")
    (tmp_path / "credentials/analyzer-database-url").write_text(f"sqlite:///{home.open().database}\n")
    unit = directives(tmp_path, name, role)
    environment = prepare(tmp_path, unit)
    # Through the link, for a role.
    with open(f"{environment['GUESSBOUND_HOME']}/guessbound.toml", "w") as file:
        file.write(settings)
    program, *arguments = shlex.split(
        unit["ExecStart"][0].replace("${LISTEN}", environment.get("LISTEN", ""))
    )
    assert program == PROGRAM
    with subprocess.Popen([GUESSBOUND, *arguments], env=environment) as process:
        try:
            assert wait_until_ready(process, port)["checks"]["results"]
        finally:
            process.terminate()
    assert process.returncode == 0
    assert (tmp_path / "guessbound.toml").exists() == bool(role)
