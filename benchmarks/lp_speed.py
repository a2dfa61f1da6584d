"""Times both curves of the linear program as a whole command, beside the paper's own form of it.

python -m benchmarks.lp_speed FOLDER [--corpus yahoo.txt] [--runs 5] [--baseline-seconds 20]
"""

import json
import statistics
import subprocess
import time

import numpy as np

from benchmarks.speed_arguments import speed_arguments
from tests.support.paper_lp import PaperProgram
from tests.support.programs import GUESSBOUND

TARGET_SECONDS = 3
GUESSES = [2**exponent for exponent in range(40)]


def whole_command(file):
    command = [
        GUESSBOUND,
        "bounds",
        file,
        "--method",
        "lp",
        "--guesses",
        ",".join(map(str, GUESSES)),
        "--json",
    ]
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=True).stdout
    seconds = time.perf_counter() - start
    assert len(json.loads(output)["points"]) == len(GUESSES)
    return seconds


def paper_form(frequencies, seconds):
    """Solve programs drawn at random from all that the paper's form needs, until the time is up.

    Returns how many it needs and the time of each one solved. Building their shared rows is not counted.
    """
    sides = [PaperProgram(frequencies, side) for side in ("lower", "upper")]
    points, random, times = len(sides[0].x), np.random.default_rng(0), []
    while sum(times) < seconds:
        guesses, last = GUESSES[random.integers(len(GUESSES))], random.integers(-1, points)
        start = time.perf_counter()
        sides[len(times) % 2].solve(guesses, last)
        times.append(time.perf_counter() - start)
    return len(sides) * len(GUESSES) * (points + 1), times


def main():
    arguments, file, frequencies = speed_arguments(__doc__, runs=5)
    ours = [whole_command(file) for _ in range(arguments.runs)]
    needed, times = paper_form(frequencies, arguments.baseline_seconds)
    print(f"| {arguments.corpus}, both curves, {len(GUESSES)} values of G | Time | Target | Measured on |")
    print("|---|---:|---:|---|")
    print(
        f"| `guessbound bounds --method lp` | {statistics.median(ours):.2f} s | {TARGET_SECONDS} s "
        f"| the median of {len(ours)} whole commands, from {min(ours):.2f} to {max(ours):.2f} s |"
    )
    print(
        f"| The paper's form, on HiGHS and one core | {needed * statistics.mean(times) / 3600:,.1f} h | "
        f"| extrapolated from {len(times):,} of {needed:,} programs, {statistics.mean(times):.3f} s each |"
    )


if __name__ == "__main__":
    main()
