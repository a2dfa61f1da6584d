"""Why a message did not arrive, in words that hold no secret."""

import ssl

from guessbound_store.errors import GuessboundError


class DeliveryError(GuessboundError):
    """A channel did not take a message."""


def network_cause(error: object) -> str:
    """Never the error's own text, which can quote a webhook's URL."""
    if isinstance(error, ssl.SSLCertVerificationError):
        # What follows the comma is the host's name.
        reason = error.verify_message.partition(",")[0]
        return f"its certificate is not trusted ({reason}); ca_file can name a private authority"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason}); it may not speak TLS on this port"
    if isinstance(error, TimeoutError):
        return "no answer within timeout_seconds"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return "the connection closed without a valid answer"
