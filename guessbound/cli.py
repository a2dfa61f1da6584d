"""The `guessbound` command: its list of subcommands, and how errors become exit statuses."""

import sys

import typer

from guessbound_store.errors import GuessboundError

app = typer.Typer(
    help="Proved bounds on how many of your accounts an attacker can guess.",
    no_args_is_help=True,
    rich_markup_mode=None,
    # A traceback with local variables could show passwords.
    pretty_exceptions_enable=False,
)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    try:
        app(prog_name="guessbound")
    except GuessboundError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
