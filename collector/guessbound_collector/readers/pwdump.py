"""The format `pwdump`: audit exports of Active Directory and Samba."""

import numpy as np

from guessbound_collector.readers.fingerprints import of_strings
from guessbound_collector.readers.hashes import EMPTY_NT
from guessbound_collector.readers.job import Job
from guessbound_collector.readers.people import EMPTY, AccountRows, People
from guessbound_collector.readers.pwdump_lines import LineReader, account_row, unwrap
from guessbound_collector.readers.tally import Columns
from guessbound_collector.readers.text import Text, decode, numbered

_EMPTY_KEY = of_strings(np.array([EMPTY_NT.encode()]))


def read_pwdump(text: Text, job: Job) -> Columns:
    first_account = next((number for number, line in text.sample if account_row(unwrap(decode(line)))), 0)
    careful = LineReader(job.summary, first_account)
    everyone = People(job)
    ranked = job.ranks_hashes(len(EMPTY_NT), "ntlm")
    for first, block in text.blocks():
        entries = careful.read(numbered(first, block))
        values = of_strings(entries.hashes)
        flags = entries.flags | ((values == _EMPTY_KEY) * np.uint8(EMPTY))
        ranks = job.hash_ranks(entries.hashes.tolist()) if ranked else None
        everyone.add(AccountRows(entries.names, values, flags, entries.rids, ranks))
    return everyone.take()
