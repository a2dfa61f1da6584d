import ast
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import guessbound_client
from guessbound._version import __version__
from guessbound_client.__main__ import main
from guessbound_client.pepper import Pepper

FOLDER = Path(__file__).parents[2] / "client"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, arguments)))
        return stopped.value.code, *capsys.readouterr()

    return command


def test_a_pepper_is_private_fresh_and_never_overwritten(run, tmp_path):
    file = tmp_path / "pepper"
    status, said, _ = run("pepper", file)
    pepper = file.read_text()
    assert (status, file.stat().st_mode & 0o777) == (0, 0o600)
    assert Pepper.from_hex(pepper).fingerprint in said
    assert pepper.strip() not in said
    assert Pepper.from_hex(run("pepper")[1]).fingerprint not in said
    assert (run("pepper", file)[0], file.read_text()) == (2, pepper)


def test_a_heartbeat_says_what_is_wrong_and_reports_drops_once(run, stub, tmp_path):
    config = stub.write_settings(tmp_path / "client.ini", drop_file="drops")
    (tmp_path / "drops").write_text("3\n")
    stub.script.append((409, {}, {"message": "another pepper"}))
    status, _, complaint = run("heartbeat", "--config", config)
    assert (status, "409: another pepper" in complaint) == (1, True)
    for _ in range(2):
        status, said, _ = run("heartbeat", "--config", config)
        assert (status, "window 1 is open" in said, stub.dropped) == (0, True, 3)
    assert run("heartbeat", "--config", tmp_path / "gone")[0] == 2


@pytest.mark.parametrize("name", ["client.ini", "no-folder/drops"])
def test_a_wrong_drop_file_harms_neither_the_file_nor_the_heartbeat(run, stub, tmp_path, name):
    config = stub.write_settings(tmp_path / "client.ini", drop_file=name)
    before = config.read_text()
    assert (run("heartbeat", "--config", config)[0], config.read_text()) == (0, before)


def test_the_version_is_the_projects():
    assert guessbound_client.__version__ == __version__
    assert (FOLDER / "LICENSE").read_text() == (FOLDER.parent / "LICENSE").read_text()


def test_the_code_is_python_3_9_and_imports_only_the_standard_library():
    for path in (FOLDER / "guessbound_client").rglob("*.py"):
        allowed = {*sys.stdlib_module_names, "guessbound_client"}
        allowed |= {"django", "asgiref"} if path.parent.name == "django" else set()
        for node in ast.walk(ast.parse(path.read_text(), feature_version=(3, 9))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
                )
                assert {name.partition(".")[0] for name in names} <= allowed, path


def test_the_wheel_works_with_nothing_else_installed(stub, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=FOLDER, check=True, capture_output=True)
    with zipfile.ZipFile(tmp_path / f"guessbound_client-{__version__}-py3-none-any.whl") as wheel:
        wheel.extractall(tmp_path)
    assert "Requires-Dist" not in next(tmp_path.glob("*.dist-info/METADATA")).read_text()
    assert (tmp_path / "guessbound_client" / "django" / "apps.py").exists()
    config = stub.write_settings(tmp_path / "client.ini")
    alone = [sys.executable, "-S", "-E", "-m", "guessbound_client", "heartbeat", "--config", config]
    subprocess.run(alone, cwd=tmp_path, check=True, capture_output=True)
    assert len(stub.requests) == 1
