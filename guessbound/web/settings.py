"""The `[server]` table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ServerSettings:
    listen: str = "127.0.0.1:8470"
