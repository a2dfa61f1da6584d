from hypothesis import given
from hypothesis import strategies as st

from guessbound_client.outbox import Outbox
from guessbound_client.sightings import Sighting

SIGHTING = Sighting(bytes(16), None, 0, ())


@given(
    st.lists(st.sampled_from(["send", "arrive", "reply", "lose", "close"]) | st.integers(0, 3), max_size=60)
)
def test_every_login_reaches_its_own_window_or_a_later_one(steps):
    """The collector's side is a model: a batch is sent, arrives, and its reply comes back or is lost."""
    outbox, window, batch, arrived_in = Outbox(100), 0, None, None
    logged_in, received = {}, {}
    for step in [*steps, *["send", "arrive", "reply"] * 4]:
        if isinstance(step, int):
            outbox.put(bytes([step]), SIGHTING)
            logged_in[bytes([step])] = window
        elif step == "close":
            window += 1
        elif step == "send" and not batch and not outbox.settled:
            batch = outbox.next_batch()
        elif step == "arrive" and batch and arrived_in is None:
            arrived_in = window
            received.update(dict.fromkeys(batch.events, window))
        elif step == "lose" or (step == "reply" and arrived_in is not None):
            if step == "reply":
                outbox.acknowledge(batch, str(arrived_in))
            batch = arrived_in = None
    assert outbox.settled
    assert outbox.dropped == 0
    assert all(received[tag] >= at for tag, at in logged_in.items())


def test_a_login_while_a_reply_from_the_old_window_is_on_its_way_reaches_the_new_one():
    outbox = Outbox(100)
    outbox.put(b"ada", SIGHTING)
    batch = outbox.next_batch()
    outbox.put(b"ada", SIGHTING)
    outbox.acknowledge(batch, "old")
    outbox.acknowledge(outbox.next_batch(), "new")
    assert list(outbox.next_batch().events) == [b"ada"]


def test_the_memory_of_sent_accounts_is_bounded():
    outbox = Outbox(10)
    for number in range(100):
        outbox.put(bytes([number]), SIGHTING)
        outbox.acknowledge(outbox.next_batch(), "1")
    for number in range(100):
        outbox.put(bytes([number]), SIGHTING)
    skipped = 100 - len(outbox.waiting) - outbox.dropped
    assert 0 < skipped <= 10
