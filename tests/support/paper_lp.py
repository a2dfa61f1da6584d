"""Blocki and Liu's linear programs in their own form: one program for each mesh point and each G.

It shares no code with the search that it checks, and is the baseline of the speed benchmark.
"""

import math

import numpy as np
from scipy.optimize import linprog
from scipy.stats import binom

DELTAS = (0.00009, 0.000165, 0.00175, 0.00175, 0.0012)
CUT_OFFS = (7, 11, 14, 16.3, 18.5)


class PaperProgram:
    """The variables are the mass at each mesh point, the mass p below, and that guessed at the last point."""

    def __init__(self, frequencies, side, ratio=1.002, variant="lp"):
        n, seen = frequencies.accounts, dict(frequencies.pairs())
        x = [1e-4 / n]
        while x[-1] < 1:
            x.append(min(x[-1] * ratio, 1))
        self.x = x = np.array(x)
        self.side, self.variant = side, variant
        q, exact = (ratio, 1) if variant == "lp" else (1, 0)
        self.rows, self.limits = [], []
        for i, (delta, cut_off) in enumerate(zip(DELTAS, CUT_OFFS, strict=True)):
            z, b, first = cut_off / n, binom(n, x).pmf(i), i == 0
            e = (i + 1) / (n - i) * math.sqrt(n * math.log(1 / delta) / 2)
            k = ((1 - z) / (1 - q * z)) ** (n - i) / q ** (i + 1)
            low = (i + 1) * (seen.get(i + 1, 0) - 1) / (n - i) - e
            high = (i + 1) * seen.get(i + 1, 0) / (n - i) + e
            if side == "lower":
                below = binom.pmf(i, n, q * x[0])
                self._at_most(-(q ** (i + 1)) * b, -1 if first else -below, -low)
                self._at_most(b, first * k * below, k * high + exact * binom.pmf(i, n, z))
            else:
                self._at_most(-k * b, -1 if first else -b[0], exact * binom.pmf(i, n, q * z) - low)
                self._at_most(b, first * q * b[0], q ** (i + 1) * high)
        least, most = (1 / q, 1) if side == "lower" else (1, q)
        self._at_most(-np.ones(len(x)), -least, -least)
        self._at_most(np.ones(len(x)), most, most)

    def _at_most(self, masses, below, limit):
        self.rows.append(np.concatenate([masses, [below, 0]]))
        self.limits.append(limit)

    def solve(self, guesses, last):
        """The share opened if the attack ends at mesh point `last` (-1: past the mesh), or None."""
        x, sign = self.x, 1 if self.side == "lower" else -1
        whole = np.append(np.arange(len(x)) > last, [0, 0]).astype(float)
        ending = x[max(last, 0)]
        # The guesses add up to G. The row is multiplied by the last point's probability, for scale.
        spent = np.append(whole[:-2] * ending / x, [0, 1])
        within = np.zeros(len(x) + 2)
        if last >= 0:
            within[[last, -1]] = -1, 1
        whole[-1] = last >= 0 or self.side == "upper"
        bounds = np.array([[0, np.inf]] * (len(x) + 2))
        bounds[-2, 1] = 0 if self.variant == "lp1" else 1
        result = linprog(
            sign * whole, [*self.rows, within], [*self.limits, 0], [spent], [guesses * ending], bounds
        )
        return sign * result.fun if result.status == 0 else None

    def bound(self, guesses):
        values = (self.solve(guesses, last) for last in range(-1, len(self.x)))
        return (min if self.side == "lower" else max)(value for value in values if value is not None)
