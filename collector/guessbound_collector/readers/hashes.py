"""Which stored values can be counted, and one spelling for each."""

import re
from collections.abc import Iterable

from guessbound_collector.readers.refusal import Refusal

EMPTY_NT = "31d6cfe0d16ae931b73c59d7e0c089c0"

SALTED = (
    "the hashes are salted per account, so equal passwords do not look equal and every count would be 1. "
    "They cannot be counted from a file: use live collection instead"
)
MIXED = (
    "the hashes differ in length, so one password under two algorithms would count as two. "
    "Export one algorithm, and check that no hash was cut short"
)

_SALTED = re.compile(
    r"""
    (?<![A-Za-z0-9]) (?:
        \$ (?!NT\$|LM\$) [A-Za-z0-9_-]{1,20} [$,] [^\s:]{20}    # crypt, bcrypt, Argon2, phpass, DCC2
      | \{ (?i: SSHA[0-9]* | SMD5 | CRYPT | [\w-]*(?:PBKDF2|ARGON2|BCRYPT|SCRYPT|SCRAM|-CRYPT)[\w@.-]*
              | PKCS5S2 ) \}                                    # LDAP, Dovecot, Spring, Atlassian
      | (?i: pbkdf2 | argon2 | bcrypt | scrypt | SCRAM-SHA ) [\w:-]{0,40} \$ \S{16}  # Django, Werkzeug
      | (?: md5 | sha[0-9]{1,3} ) \$ [^\s$]{1,64} \$ [0-9a-f]{32}      # the same, before PBKDF2
      | (?i: pbkdf2[\w-]{0,10} | sha[0-9]{1,3} ) : [0-9]{3,8} : \S{20} # algorithm:iterations:salt:hash
      | md5 [0-9a-f]{32} \b                                     # PostgreSQL, salted with the role's name
      | AQAAAA[A-Za-z0-9+/]{60} | A[A-P][A-Za-z0-9+/]{64}==     # ASP.NET Identity 3 and 2
      | 0x0[1-3]00 (?: [0-9A-Fa-f]{48} | [0-9A-Fa-f]{88} | [0-9A-Fa-f]{136} ) \b    # SQL Server
      | S:[0-9A-F]{60}                                          # Oracle
      | "salt" "? \s* :                                         # Keycloak
    )""",
    re.VERBOSE,
)
_DIGEST = r"(?:[0-9A-Fa-f]{32,}|[A-Za-z0-9+/]{22,}={1,2})"
_WITH_SALT = re.compile(rf"{_DIGEST}[:$.*|;#_ -].+|[^$]+[:$.*|;#]{_DIGEST}")
# As SQL Server, PostgreSQL, MySQL, John and Django mark a hash that has no salt.
_HEX = re.compile(r"(?:0[xX]|\\{1,2}x|\*|\$NT\$|(?:md5|sha1)\$\$|'|\{\w+\})?([0-9A-Fa-f]{16,})")
_ANY_HEX = re.compile(r"[0-9A-Fa-f]+")
_BASE64 = re.compile(r"(?:\{\w+\})?(?=.*[a-z])(?=.*[A-Z])[A-Za-z0-9+/_-]{22,}={0,2}")
_NULLS = frozenset({"", "NULL", "\\N", "(null)", "[NULL]", "<null>"})
_PLACEHOLDER = re.compile(r"(?i)null|none|nil|nan?|#?n/a|--?|[*!]{1,2}|\((?:blank|empty)\)|[\\0]x")
_NOT_EXPORTED = re.compile(r"System\.[\w.]+(\[\])?|\[?\(?<?(BLOB|binary|redacted|hidden)\b.*|\*{3,}", re.I)


def looks_salted(text: str) -> bool:
    return _SALTED.search(text) is not None


def looks_hashed(value: str) -> bool:
    return bool(_HEX.fullmatch(value) or _BASE64.fullmatch(value))


def is_placeholder(value: str) -> bool:
    """What a table holds for an account with no password."""
    return value in _NULLS or _PLACEHOLDER.fullmatch(value) is not None


class Values:
    """One column of hashes, tokens or plain passwords. Its first values show which."""

    def __init__(self, sample: Iterable[str], *, maybe_plain: bool) -> None:
        values = [value for value in sample if not is_placeholder(value)]
        half = len(values) / 2
        digests = [found[1] for value in values if (found := _HEX.fullmatch(value))]
        self.hex = len(digests) > half
        self.hashed = sum(map(looks_hashed, values)) > half
        salted = sum(looks_salted(value) or bool(_WITH_SALT.fullmatch(value)) for value in values)
        self.plain = maybe_plain and not self.hashed and salted <= half
        self._short_hex = all(map(_ANY_HEX.fullmatch, values))
        self.digits = len(digests[0]) if self.hex else None
        self._length: int | None = None

    def spell(self, value: str) -> str | None:
        """The one spelling of a value, or None where it says that there is no password."""
        if self.plain:
            if _NOT_EXPORTED.fullmatch(value) and value.startswith("System."):
                raise Refusal(_WHY_NOT_EXPORTED)
            return None if value in _NULLS else value
        if len(value) == self._length and self.hex and _ANY_HEX.fullmatch(value):
            return value.lower()
        if looks_salted(value) or _WITH_SALT.fullmatch(value):
            raise Refusal(SALTED)
        # Django and shadow mark an unusable password with a leading "!".
        if is_placeholder(value) or value.startswith("!"):
            return None
        if _NOT_EXPORTED.fullmatch(value):
            raise Refusal(_WHY_NOT_EXPORTED)
        return self._hash(value) if self.hashed else self._token(value)

    def _hash(self, value: str) -> str:
        digest = _HEX.fullmatch(value)
        if self.hex and not digest:
            raise Refusal(
                "the value is not a hex hash like the others: "
                "it may be another algorithm's, cut short, or changed by a spreadsheet"
            )
        return self._same_length(digest[1].lower() if digest and self.hex else value)

    def _token(self, value: str) -> str:
        if digest := _HEX.fullmatch(value):
            return self._same_length(digest[1].lower()) if len(digest[1]) >= 32 else digest[1].lower()
        return value.lower() if self._short_hex and _ANY_HEX.fullmatch(value) else value

    def _same_length(self, value: str) -> str:
        self._length = self._length or len(value)
        if len(value) != self._length:
            raise Refusal(MIXED)
        return value


_WHY_NOT_EXPORTED = (
    "the column holds a type's name or a mask in place of the hash: export it as hex "
    "(ConvertTo-Hex in PowerShell, HEX() or encode() in SQL)"
)
