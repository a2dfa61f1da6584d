"""The `guessbound` command: its list of subcommands, and how errors become exit statuses."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from guessbound._version import __version__
from guessbound.commands.options import tell
from guessbound_store.errors import GuessboundError, safe_message

app = typer.Typer(
    help="Proved bounds on how many of your accounts an attacker can guess.",
    no_args_is_help=True,
    rich_markup_mode=None,
    # A traceback with local variables could show passwords.
    pretty_exceptions_enable=False,
)

for _name in [
    "demo",
    "init",
    "import_",
    "analyze",
    "report",
    "check",
    "bounds",
    "compare",
    "gain",
    "plan",
    "export",
    "index",
    "serve",
    "close",
    "token",
    "forget",
    "notify",
    "status",
    "budget",
    "verify",
    "migrate",
    "move",
]:
    if find_spec(f"guessbound.commands.{_name}"):
        _module = import_module(f"guessbound.commands.{_name}")
        if hasattr(_module, "app"):
            app.add_typer(_module.app, name=_name)
        else:
            app.command(_name.rstrip("_"))(getattr(_module, _name))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"guessbound {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app(prog_name="guessbound")
    except Exception as error:
        tell(f"error: {safe_message(error)}")
        if not isinstance(error, GuessboundError | OSError):
            from guessbound.logs import places

            tell(
                "\n".join(
                    ["Its text is withheld, as it could quote a password. It arose at:", *places(error)]
                )
            )
        sys.exit(error.exit_status if isinstance(error, GuessboundError) else 1)
