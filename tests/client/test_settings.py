import pytest

from guessbound_client import Client, Settings
from tests.support.stub_collector import PEPPER, PEPPER_HEX

GOOD = {"url": "https://collector.example", "source": "web", "token": "made-up-token", "pepper": PEPPER_HEX}


@pytest.mark.parametrize(
    "host", ["collector.example", "192.0.2.7", "127.0.0.1.example", "[2001:db8::1]", "0.0.0.0"]
)
def test_plain_http_beyond_loopback_needs_a_setting(host):
    with pytest.raises(ValueError, match="allow_plain_http"):
        Settings(**{**GOOD, "url": f"http://{host}"})
    assert Settings(**{**GOOD, "url": f"http://{host}"}, allow_plain_http=True)


@pytest.mark.parametrize("host", ["localhost:8080", "127.0.0.1", "127.8.9.10", "[::1]:8080"])
def test_plain_http_to_loopback_needs_none(host):
    assert Settings(**{**GOOD, "url": f"http://{host}"})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("url", "collector.example:8443"),
        ("url", "ftp://collector.example"),
        ("url", "https://"),
        ("url", "https://collector.example:port"),
        ("url", "https://me:secret@collector.example"),
        ("url", "https://collector.example/?secret"),
        ("source", ""),
        ("sender", "two words"),
        ("token", "secret\r\nHeader: injected"),
        ("token", None),
        ("token_file", "also-set"),
        ("pepper", "secret"),
        ("pepper", None),
        ("allow_plain_http", "false"),
        ("timeout", 0),
        ("check_timeout", float("nan")),
        ("queue_limit", 1.5),
        ("policies", ["nist"]),
        ("policies", {"long": "nsit"}),
        ("policies", {"new": "not-listed"}),
        ("policies", {str(number): "nist" for number in range(33)}),
        ("breached_list", 3),
        ("ca_file", __file__),
        ("ca_flie", "x"),
    ],
)
def test_a_wrong_setting_is_refused_at_the_start_by_name_and_never_quoted(key, value):
    with pytest.raises(ValueError, match=key) as refused:
        Client(Settings.from_mapping({**GOOD, key: value}))
    assert "secret" not in str(refused.value)


def test_secrets_are_not_in_the_text_of_the_settings():
    text = repr(Settings(**GOOD, check_token="made-up-too"))
    assert "made-up" not in text
    assert PEPPER_HEX not in text


def test_a_file_is_read_as_people_write_it(tmp_path):
    (tmp_path / "pepper").write_text(f"{PEPPER_HEX.upper()}\r\n")
    (tmp_path / "client.ini").write_text(
        '\ufeff# Ours\r\n[client]\r\nURL = "http://collector.example"  # inside\r\n'
        "source: web\r\ntoken = a%b#c\r\n"
        "pepper_file = pepper\r\nallow_plain_http = Yes\r\ntimeout = 2.5\r\nqueue_limit = 7\r\n"
        "\r\n[policies]\r\nLong = 'nist'\r\nad = active-directory:12\r\n"
    )
    settings = Settings.from_file(tmp_path / "client.ini")
    assert (settings.url, settings.token) == ("http://collector.example", "a%b#c")
    assert (settings.timeout, settings.queue_limit) == (2.5, 7)
    assert settings.policies == {"Long": "nist", "ad": "active-directory:12"}
    assert Client(settings).pepper_fingerprint == PEPPER.fingerprint


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("token = secret\n", "line 1"),
        ("[client]\nsecret\n", "line 2"),
        ("[client]\ntoken = secret\ntoken = secret\n", "line 3"),
        ("[client]\nsecret==\n", "a setting is unknown"),
        ("[client]\n[polices]\n", r"optional \[policies\]"),
        ("[client]\nallow_plain_http = secret\n", "allow_plain_http"),
        ("[client]\nurl = https://a\nsource = web\ntimeout = 5s\n", "timeout accepts seconds"),
    ],
)
def test_a_wrong_file_is_refused_without_quoting_it(tmp_path, text, cause):
    (tmp_path / "client.ini").write_text(text)
    with pytest.raises(ValueError, match=cause) as refused:
        Settings.from_file(tmp_path / "client.ini")
    assert "secret" not in str(refused.value)
