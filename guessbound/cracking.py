"""Matches a file of guess numbers to a corpus, for the command and the Python API alike."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from guessbound_analyzer.published.cracker import RatedPasswords
from guessbound_collector.guess_numbers import read_guess_numbers
from guessbound_store.frequencies import Frequencies

Progress = Callable[[float, float | None], None]

_PLAIN_FORMATS = ("passwords", "uniq-c")


def rated_corpus(
    file: Path | BinaryIO, progress: Progress | None = None
) -> tuple[Frequencies, RatedPasswords]:
    """Guess numbers with one row for each account are a corpus of their own."""
    read = read_guess_numbers(file, progress=progress)
    return Frequencies.from_counts(read.rows), RatedPasswords(read.numbers, read.rows, read.rows)


def rated_passwords(
    file: Path,
    frequencies: Frequencies,
    corpus: Path | None = None,
    corpus_format: str | None = None,
    progress: Progress | None = None,
) -> RatedPasswords:
    """Match by password where the corpus is a file that has them. Other corpora match only as a whole."""
    # A pipe cannot be read a second time.
    by_password = corpus is not None and corpus_format in _PLAIN_FORMATS and corpus.is_file()
    read = read_guess_numbers(file, corpus if by_password else None, corpus_format, progress)
    same_accounts = not by_password and Frequencies.from_counts(read.rows) == frequencies
    return RatedPasswords(read.numbers, read.rows, read.rows if same_accounts else read.counts)
