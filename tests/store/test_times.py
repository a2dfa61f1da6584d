from datetime import UTC, datetime, timedelta

import pytest

from guessbound_store.times import Cron, is_cron


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


@pytest.mark.parametrize("expression", ["0 0 * * 0", "0 0 * * 7", "@weekly"])
def test_sunday_is_zero_and_seven(expression):
    assert Cron(expression).after(utc(2027, 1, 1)) == utc(2027, 1, 3)


def test_day_of_month_and_weekday_are_alternatives():
    assert Cron("0 0 15 * 1").after(utc(2027, 1, 1)) == utc(2027, 1, 4)


def test_the_hour_that_autumn_repeats_fires_once():
    cron = Cron("30 1 * * *", "America/New_York")
    first = cron.after(utc(2027, 11, 7))
    assert (first, cron.after(first)) == (utc(2027, 11, 7, 5, 30), utc(2027, 11, 8, 6, 30))
    assert cron.latest(utc(2027, 11, 7, 6, 45)) == cron.latest(utc(2027, 11, 7, 12)) == first


def test_the_hour_that_spring_skips_still_fires():
    assert Cron("30 2 * * *", "America/New_York").after(utc(2027, 3, 14)).date() == utc(2027, 3, 14).date()


def test_the_latest_firing_may_be_this_very_moment():
    assert Cron("@daily").latest(utc(2027, 5, 2)) == utc(2027, 5, 2)
    assert Cron("@daily").latest(utc(2027, 5, 2) - timedelta(microseconds=1)) == utc(2027, 5, 1)


@pytest.mark.parametrize(("expression", "most"), [("@monthly", 13), ("@weekly", 53), ("@yearly", 2)])
def test_firings_in_the_worst_year(expression, most):
    assert Cron(expression).most_in_a_year == most


def test_a_very_frequent_schedule_is_not_undercounted():
    assert 365 * 24 <= Cron("@hourly").most_in_a_year < 366 * 24


@pytest.mark.parametrize("expression", ["", "monthly", "61 * * * *", "0 0 30 2 *", "* * * *"])
def test_what_never_fires_is_not_a_schedule(expression):
    assert not is_cron(expression)
