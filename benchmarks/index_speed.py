"""Building the index of an invented Pwned Passwords file and word list, beside `sort` on the same file.

Targets: at most 10 bytes an entry, and memory that does not grow with the list.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.read_speed import measure
from guessbound_client.breached import BreachedList, hash_password
from tests.support.programs import GUESSBOUND

LOOK_UPS = 100_000


def write_list(path, entries, hashed):
    random = np.random.default_rng(6)
    with path.open("w") as file:
        for start in range(0, entries, 100_000):
            size = min(100_000, entries - start)
            if hashed:
                digits, counts = random.bytes(20 * size).hex().upper(), random.zipf(2, size).tolist()
                # Without it the command warns that the hashes may be of another kind.
                digits = digits if start else hash_password("sha1", "123456").hex().upper() + digits
                file.writelines(f"{digits[40 * at : 40 * at + 40]}:{counts[at]}\r\n" for at in range(size))
            else:
                file.writelines(
                    f"{number * 7919 % 1000}made-up{number}\n" for number in range(start, start + size)
                )


def look_up_microseconds(index):
    digests = [os.urandom(20 if index.kind == "sha1" else 16) for _ in range(LOOK_UPS)]
    start = time.perf_counter()
    for digest in digests:
        index.bucket_of_hash(digest)
    return (time.perf_counter() - start) / LOOK_UPS * 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=5_000_000)
    parser.add_argument("--scale", type=int, default=10, help="size of the second hash file")
    options = parser.parse_args()
    print("| List | Entries | `sort` seconds | Seconds | Peak MB | Bytes an entry (target 10) | Look-up µs |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "list.txt"), Path(folder, "list.index")
        for name, entries, kind in (
            ("words", options.entries, "sha1"),
            ("words", options.entries, "ntlm"),
            ("HASH:COUNT", options.entries, "sha1"),
            ("HASH:COUNT", options.entries * options.scale, "sha1"),
        ):
            write_list(path, entries, hashed=name != "words")
            baseline = measure("sh", "-c", 'LC_ALL=C sort -S 200M "$0" > /dev/null', path)[0]
            seconds, _, peak, _ = measure(GUESSBOUND, "index", path, out, "--hash", kind)
            index = BreachedList(out)
            if index.entries != entries:
                sys.exit(f"the index holds {index.entries:,} entries of {entries:,}")
            print(
                f"| {name}, {kind} | {entries:,} | {baseline:.1f} | {seconds:.1f} | {peak:.0f} "
                f"| {out.stat().st_size / entries:.2f} | {look_up_microseconds(index):.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
