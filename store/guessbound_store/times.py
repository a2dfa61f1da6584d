"""Moments in UTC, and cron schedules in a time zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import islice, takewhile
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

YEAR = timedelta(days=365)
CRON_ACCEPTED = 'five cron fields such as "0 7 * * 1", or @hourly, @daily, @weekly, @monthly or @yearly'
_NAMED = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
# A leap year follows, and counting from a fixed day makes a check of the settings repeatable.
_SAMPLE_START = datetime(2027, 1, 1, tzinfo=UTC)
_SAMPLE_SIZE = 3000


def now() -> datetime:
    return datetime.now(UTC)


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def is_zone(name: str) -> bool:
    return name == "UTC" or name in available_timezones()


def is_cron(expression: str) -> bool:
    try:
        Cron(expression).after(_SAMPLE_START)
    except (CronSimError, StopIteration):
        return False
    return True


@dataclass(frozen=True)
class Cron:
    """Fires as Debian's cron does, across summer time too. APScheduler's own cron trigger does not."""

    expression: str
    zone: str = "UTC"

    def after(self, moment: datetime) -> datetime:
        return next(self._firings(moment))

    def latest(self, moment: datetime) -> datetime:
        """The last firing at or before `moment`."""
        return next(self._firings(moment.replace(microsecond=0) + timedelta(seconds=1), reverse=True))

    @property
    def most_in_a_year(self) -> int:
        """Counted over an hour more, as summer time can move a firing by that much."""
        return self.most_within(YEAR + timedelta(hours=1))

    def most_within(self, span: timedelta) -> int:
        """The most firings in any period of this length. Very frequent schedules are extrapolated."""
        return _most_within(self, span)

    def _firings(self, start: datetime, reverse: bool = False) -> Iterator[datetime]:
        fields = _NAMED.get(self.expression, self.expression)
        firings = CronSim(fields, start.astimezone(ZoneInfo(self.zone)), reverse=reverse)
        return (firing.astimezone(UTC) for firing in firings)


@cache
def _most_within(cron: Cron, span: timedelta) -> int:
    end = _SAMPLE_START + 6 * YEAR + span
    firings = list(islice(takewhile(end.__gt__, cron._firings(_SAMPLE_START)), _SAMPLE_SIZE))
    if len(firings) == _SAMPLE_SIZE and firings[-1] - firings[0] < span:
        return int(_SAMPLE_SIZE * (span / (firings[-1] - firings[0]))) + 1
    most, first = 1, 0
    for last, firing in enumerate(firings):
        while firing - firings[first] > span:
            first += 1
        most = max(most, last - first + 1)
    return most
