"""Budgets are whole thousandths of ε, so that they add up exactly."""

from decimal import Decimal

from guessbound_store.errors import InputError

SMALLEST = 0.002
"""One thousandth each for a profile's size and its totals."""
LARGEST = 100
ACCEPTED = f"a number from {SMALLEST} to {LARGEST}"


def to_milli(epsilon: float) -> int:
    """The budget of one release."""
    if not SMALLEST <= epsilon <= LARGEST:
        raise InputError(f"epsilon must be {ACCEPTED}")
    return thousandths(epsilon)


def thousandths(epsilon: float) -> int:
    """Rounded down as written in decimal: the float nearest to 1.001 lies just under it."""
    return int(Decimal(str(epsilon)) * 1000)
