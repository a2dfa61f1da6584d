"""The command line that the benchmarks of speed on a corpus share."""

import argparse
from pathlib import Path

import guessbound


def speed_arguments(doc, runs):
    """The arguments, the corpus's file and its frequency list. `runs` is the default number of runs."""
    parser = argparse.ArgumentParser(description=doc.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds the frequency lists")
    parser.add_argument("--corpus", default="yahoo.txt")
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--baseline-seconds", type=float, default=20)
    arguments = parser.parse_args()
    if arguments.runs < 1 or arguments.baseline_seconds <= 0:
        parser.error("--runs and --baseline-seconds must be positive")
    file = arguments.folder / arguments.corpus
    try:
        return arguments, file, guessbound.read(file)
    except guessbound.InputError as error:
        parser.error(str(error))
