"""Starting the app with the site."""

from __future__ import annotations

from typing import Any

from django.apps import AppConfig
from django.core import checks
from django.core.signals import request_started, setting_changed

from guessbound_client.django.backends import watch_backends
from guessbound_client.django.site import current, forget, problem


class GuessboundConfig(AppConfig):  # type: ignore[misc]
    name = "guessbound_client.django"
    label = "guessbound"

    def ready(self) -> None:
        # Now, so that no login waits for its files to be read.
        current()
        watch_backends()
        checks.register(_check_settings)
        request_started.connect(_start_heartbeats)
        setting_changed.connect(_follow_settings)


def _check_settings(**_: Any) -> list[Any]:
    # A warning, since an error would stop `migrate` on a build host that rightly lacks the pepper.
    return [checks.Warning(problem(), id="guessbound.W001")] if problem() else []


def _start_heartbeats(**_: Any) -> None:
    """At a request, not in `ready`: management commands and a server's master process need no thread."""
    if site := current():
        site.client.start()


def _follow_settings(setting: str, **_: Any) -> None:
    """For `override_settings`, in a site's own tests."""
    if setting == "GUESSBOUND":
        forget()
    elif setting == "AUTHENTICATION_BACKENDS":
        watch_backends()
