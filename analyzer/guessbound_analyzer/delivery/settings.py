"""The `[email]` and `[webhook]` tables."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class EmailSettings:
    host: str


@dataclass(frozen=True)
class WebhookSettings:
    url: str = field(repr=False)
