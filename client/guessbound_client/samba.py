"""Samba's `check password script`. It replaces Samba's complexity rule, so it has to apply that rule too.

It counts nothing, since Samba also shows it passwords that are refused later.
"""

from __future__ import annotations

import re
import string
import sys
from dataclasses import replace

from guessbound_client import Client, Settings

_LONGEST_CHECK_SECONDS = 5.0
"""Samba refuses the change after 10 s of silence."""

# Samba's table of cases is older than Python's, and takes a letter that it lacks for a fifth kind.
# The two agree on these Latin, Greek and Cyrillic letters.
_KNOWN_CASE = re.compile("[A-Za-zÀ-ÖØ-Þà-öø-įĲ-ķĹ-ňŊ-žΑ-ΡΣ-Ωα-ωЁА-яё]")


def refusal(config: str, password: str) -> str | None:
    """Why the password is refused, if it is. Without a usable collector, complexity alone decides."""
    if not is_complex(password):
        return "it needs 3 of these: lower case, upper case, digits, symbols, other letters"
    try:
        settings = Settings.from_file(config)
        client = Client(replace(settings, check_timeout=min(settings.check_timeout, _LONGEST_CHECK_SECONDS)))
    except ValueError as error:
        print(f"a password was allowed unchecked: {error}", file=sys.stderr)
        return None
    return None if client.check(password).allowed else "too many accounts use it"


def is_complex(password: str) -> bool:
    """Never true where Samba's own rule is false. Unlike the `active-directory` policy it follows Samba,
    not Microsoft, and leaves the length to Samba."""
    sure, unsure = set(), set()
    for character in password.partition("\0")[0]:
        case = "upper" if character != character.lower() else "lower"
        if _KNOWN_CASE.match(character):
            sure.add(case)
        elif character in string.digits:
            sure.add("digit")
        elif character in string.punctuation:
            sure.add("symbol")
        elif character.swapcase() != character:
            unsure.add(case)
        elif not character.isascii() and not "\ud800" <= character <= "\udfff":
            sure.add("other")
    # Samba counts each unsure letter under its case or as "other". Assume whichever gives fewer kinds.
    return len(sure | {"other"} if unsure - sure else sure) >= 3
