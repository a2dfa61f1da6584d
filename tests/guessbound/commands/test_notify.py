import json

import pytest
from typer.testing import CliRunner

from guessbound.cli import app
from guessbound.notifications import raise_alerts, undelivered
from guessbound_store import jobs, tables
from guessbound_store.errors import InputError
from tests.support.channels import TRIPLED, make_certificate, release, table
from tests.support.mail import MailServer
from tests.support.programs import run_guessbound
from tests.support.receiver import Receiver


def notify(home, *options, status=0):
    done = CliRunner().invoke(app, ["notify", "--home", str(home.folder), *options], catch_exceptions=False)
    assert done.exit_code == status
    return done.stdout


def with_a_failed_alert(home, receiver):
    opened = home.configure(table("webhook", receiver.settings)).open()
    release(opened, "staff", TRIPLED)
    assert list(raise_alerts(opened, "staff"))
    with opened.database.write() as connection:
        connection.execute(
            tables.jobs.update().where(tables.jobs.c.kind == "delivery").values(state=jobs.FAILED)
        )
    return opened


def test_it_says_what_became_of_the_test_message_on_each_channel(home, tmp_path):
    server, receiver = MailServer(make_certificate(tmp_path)), Receiver()
    home.configure(table("email", server.settings) + table("webhook", receiver.settings))
    with server:
        said = run_guessbound("notify", "--home", home.folder, status=1).stdout
        assert said == "email: the test message was accepted\nwebhook: failed: Connection refused\n"
        with receiver:
            assert [each["sent"] for each in json.loads(notify(home, "--json"))["channels"]] == [True, True]
    assert server.subjects == ["[guessbound] Test message"] * 2
    assert receiver.kinds == ["test"]


def test_without_a_channel_it_says_what_to_add(home):
    with pytest.raises(InputError, match=r"add \[email\] or \[webhook\]"):
        notify(home)


def test_retry_sends_what_was_given_up(home):
    receiver = Receiver()
    with_a_failed_alert(home, receiver)
    assert (
        notify(home, "--retry", status=1) == "0 messages delivered, 1 waiting.\nwebhook: Connection refused\n"
    )
    with receiver:
        assert notify(home, "--retry") == "1 message delivered, 0 waiting.\n"
        assert json.loads(notify(home, "--retry", "--json")) == {"delivered": 0, "waiting": []}
    assert receiver.kinds == ["alert.not_independent"]


def test_a_discarded_alert_is_logged_and_not_raised_again(either_home):
    opened = with_a_failed_alert(either_home, Receiver())
    assert notify(either_home, "--discard") == "1 message discarded.\n"
    assert not list(raise_alerts(either_home.open(), "staff"))
    assert not undelivered(opened)
    [entry] = either_home.query("SELECT details FROM audit_log WHERE kind = 'delivery'")
    assert json.loads(entry["details"])["outcome"] == "discarded"
