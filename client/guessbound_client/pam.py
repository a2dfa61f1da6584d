"""Counting a login from `pam_exec`, which waits for its program without any time-out."""

from __future__ import annotations

import os
import signal
import sys

_SETUP_SECONDS = 10


def observe_login(config: str, cohort: str | None) -> None:
    """Returns at once. A detached child does the work, and reports a failure to syslog."""
    account = os.environ.get("PAM_USER")
    if not account or os.environ.get("PAM_TYPE") not in ("auth", "password"):
        raise ValueError("this runs from pam_exec, on an auth or password line with expose_authtok")
    if os.fork():
        return
    try:
        os.setsid()
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
        _send_or_log(config, account, cohort)
    finally:
        os._exit(0)


def read_password(raw: bytes) -> str:
    """Linux-PAM before 1.4.0 ends it with a NUL."""
    return raw.partition(b"\0")[0].decode("utf-8", "surrogateescape")


def _send_or_log(config: str, account: str, cohort: str | None) -> None:
    import syslog

    from guessbound_client import CollectorError

    syslog.openlog("guessbound-client", syslog.LOG_PID, syslog.LOG_AUTHPRIV)
    try:
        _send(config, account, cohort)
    except (Exception, _OutOfTime) as error:
        safe = isinstance(error, (CollectorError, _OutOfTime)) or type(error) is ValueError
        syslog.syslog(syslog.LOG_WARNING, f"a login was not counted: {error if safe else type(error)}")


def _send(config: str, account: str, cohort: str | None) -> None:
    from guessbound_client import Client, Settings
    from guessbound_client.drop_file import reporting_drops

    _stop_after(_SETUP_SECONDS)
    password = read_password(sys.stdin.buffer.read())
    if not password:
        # PAM had none to give: a login by other means, or a change before Linux-PAM 1.6.0.
        return
    settings = Settings.from_file(config)
    with reporting_drops(settings.drop_file, sending=1) as dropped:
        client, login = Client(settings), (_canonical_name(account), password)
        _stop_after(settings.timeout)
        client.send_now([login], cohort, dropped)
        signal.setitimer(signal.ITIMER_REAL, 0)


def _canonical_name(account: str) -> str:
    """A directory may take `Ada`, `ada` and `CORP\\ada` for one account."""
    import pwd

    try:
        return pwd.getpwnam(account).pw_name
    except KeyError:
        return account


class _OutOfTime(BaseException):
    """Not an Exception, so that nothing on the way retries it."""


def _stop_after(seconds: float) -> None:
    """So that children cannot pile up behind a collector that hangs."""

    def stop(*_: object) -> None:
        raise _OutOfTime(f"gave up after {seconds:g} s")

    signal.signal(signal.SIGALRM, stop)
    # The login program's signal mask is inherited.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    signal.setitimer(signal.ITIMER_REAL, seconds)
