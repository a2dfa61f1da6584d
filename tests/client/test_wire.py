"""The test vectors are read from the specification, so that the page cannot drift from the code."""

import hashlib
import hmac
import json
import re
from pathlib import Path

import pytest

from guessbound_client import wire
from guessbound_client.pepper import Pepper
from tests.support.stub_collector import PEPPER, PEPPER_HEX

PAGE = (Path(__file__).parents[2] / "docs" / "wire-format.md").read_text()
VECTORS = re.findall(r'^\| (tag|token|fingerprint) \| `(".*")` \| `(\w+)` \|$', PAGE, re.M)
EXAMPLES = [json.loads(block) for block in re.findall(r"```json\n(.*?)```", PAGE, re.S)]


def example(field):
    return next(document for document in EXAMPLES if field in document)


def test_the_vectors_match_the_code_and_the_pages_own_recipe():
    assert len(VECTORS) == 9
    assert PEPPER_HEX in PAGE
    for kind, quoted, expected in VECTORS:
        text = json.loads(quoted)
        made = PEPPER.fingerprint if kind == "fingerprint" else getattr(PEPPER, kind)(text).hex()
        label = {"tag": "account", "token": "password"}.get(kind, kind)
        message = f"guessbound/1/{label}\0{text}".replace("e\u0301", "é").encode()
        assert made == expected
        assert hmac.new(bytes.fromhex(PEPPER_HEX), message, hashlib.sha256).hexdigest().startswith(expected)


def test_the_example_requests_are_what_the_code_sends():
    policies = {"long": "nist", "mixed": "3class12"}
    rows = [
        wire.Row(PEPPER.tag("ada"), PEPPER.token("Plum-tree 42"), "staff", None, 0b10),
        wire.Row(PEPPER.tag("1042"), PEPPER.token("café"), None, 17, 0),
    ]
    events = wire.events_body(wire.Envelope("web-1", PEPPER.fingerprint, policies, "0123456789abcdef"), rows)
    count = wire.Row(3, PEPPER.token("café"), None, None, 0)
    counts = wire.counts_body(wire.Envelope("idp", PEPPER.fingerprint, {}, None), [count], "2026-12")
    assert json.loads(events) == example("events")
    assert json.loads(counts) == example("counts")
    assert json.loads(wire.check_body(PEPPER.fingerprint, PEPPER.token("Plum-tree 42"))) == example("token")


def test_the_largest_batches_fit_the_limits_on_bodies():
    names = [f"{number:03}".ljust(wire.MAX_NAME, "\U0001f511") for number in range(wire.MAX_COHORTS)]
    policies = dict.fromkeys(names[: wire.MAX_POLICIES], "r" * wire.MAX_NAME)
    envelope = wire.Envelope("s" * 128, "p" * 16, policies, "l" * 16)
    rows = [wire.Row(bytes(16), bytes(16), names[at % len(names)], 0, 0) for at in range(wire.MAX_EVENTS)]
    assert len(wire.events_body(envelope, rows, 10**20)) <= wire.MAX_EVENTS_BODY
    without_rows = len(wire.counts_body(envelope, [row._replace(who=1) for row in rows[:255]], "i" * 128))
    assert without_rows + wire.MAX_COUNTS * wire.COUNT.size * 4 / 3 <= wire.MAX_COUNTS_BODY


def test_bytes_that_are_not_utf8_are_keyed_as_they_are():
    expected = hmac.digest(bytes.fromhex(PEPPER_HEX), b"guessbound/1/password\0caf\xe9", "sha256")[:16]
    assert PEPPER.token(b"caf\xe9".decode(errors="surrogateescape")) == expected
    assert PEPPER.token("\ud83d") != PEPPER.token("\ud83e")


@pytest.mark.parametrize("text", ["", "hunter2", PEPPER_HEX[:-2], PEPPER_HEX + "00", "zz" * 32])
def test_only_a_whole_pepper_is_taken(text):
    with pytest.raises(ValueError, match="64 hexadecimal digits"):
        Pepper.from_hex(text)
