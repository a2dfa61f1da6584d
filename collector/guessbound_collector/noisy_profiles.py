"""The mechanism behind every profile. It costs exactly the budget that it is given."""

from guessbound_collector.noise import with_noise
from guessbound_store.frequencies import Frequencies
from guessbound_store.profiles import PrivateProfile, bucket_edges, bucket_totals

SIZE_PERCENT = 15


def private_profile(frequencies: Frequencies, milli: int) -> PrivateProfile:
    """The size and the bucket totals each have sensitivity 1. The edges follow from the noisy size."""
    size_milli = max(milli * SIZE_PERCENT // 100, 1)
    totals_milli = milli - size_milli
    (size,) = with_noise([frequencies.accounts], size_milli)
    edges = bucket_edges(size)
    totals = with_noise(bucket_totals(frequencies, edges), totals_milli)
    return PrivateProfile(size, edges, totals, size_milli, totals_milli)
