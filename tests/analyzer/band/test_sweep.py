"""The sweep, on rows that fix a distribution's moments, against a dense program at each of many τ."""

import numpy as np
import pytest

from guessbound_analyzer.band import sweep
from guessbound_analyzer.band.constraints import Constraints
from guessbound_analyzer.band.program import Program

NODES = np.append(0, np.geomspace(1e-3, 1, 60))
GUESSES = np.geomspace(0.5, 1e4, 200)


def system_of(matrix, least):
    return Constraints(4, NODES, np.array(matrix, float), np.array(least), np.full(len(least), 0.2))


def least_line(lines):
    return np.min([slope * GUESSES + intercept for slope, intercept in lines], axis=0)


@pytest.fixture(scope="module")
def collisions():
    """Σp² >= 0.05 with no p above 0.08. One fit is 20 equal passwords, which are not on the mesh."""
    system = system_of([NODES, -1.0 * (NODES > 0.08)], [0.05, 0])
    return system, sweep.sweep(system, [1, 20, 40, 60])


def test_the_lower_lines_hold_between_thresholds_and_between_nodes(collisions):
    lower = least_line(collisions[1].lower)
    assert np.all(lower <= np.minimum(0.05 * GUESSES, 1))
    assert np.interp(10, GUESSES, lower) > 0.9 * 0.05 * 10


def test_they_hold_however_much_may_be_given_up(collisions, monkeypatch):
    monkeypatch.setattr(sweep, "_GIVE", 1e9)
    lines = sweep.sweep(collisions[0], [1, 20, 37])
    assert np.all(least_line(lines.lower) <= np.minimum(0.05 * GUESSES, 1))


def test_a_minimum_over_the_thresholds_alone_would_be_too_high(collisions):
    system, _ = collisions
    program = Program(system.matrix, system.least, np.arange(len(NODES)))
    coarse = [
        (tau, program.minimise(np.append(0, np.maximum(1 - tau / NODES[1:], 0)), 1e-9).bound)
        for tau in NODES[[1, 20, 40, 60]]
    ]
    assert least_line(coarse)[0] > 1.5 * 0.05 * GUESSES[0]


def test_the_top_password_is_bounded_by_the_last_threshold_with_an_excess(collisions):
    assert 0.04 < collisions[1].top <= 0.05


def test_mass_below_the_mesh_costs_nothing_even_at_a_threshold_of_zero():
    """At least 30% of the mass is on the mesh. The rest may be spread over any number of passwords."""
    lines = sweep.sweep(system_of([NODES > 0], [0.3]), [1, 30, 60])
    assert dict(lines.lower)[0] == pytest.approx(0.3)
    assert least_line(lines.lower)[-1] == pytest.approx(0.3)


def test_the_upper_lines_hold_for_a_distribution_off_the_mesh():
    # On this mesh the chord of p² passes it by 0.35% at most.
    lines = sweep.sweep(system_of([-NODES / 1.0035], [-0.05]), list(range(1, 61)))
    upper = least_line(lines.upper)
    # G equal passwords that use up Σp² <= 0.05 by themselves have sqrt(0.05·G) of the mass.
    best = np.sqrt(0.05 * GUESSES[GUESSES < 20])
    assert np.all(upper[: len(best)] >= best)
    assert np.all(upper[: len(best)] <= 1.01 * best)


def test_the_stretches_leave_no_threshold_out():
    runs = sweep.stretches(system_of([NODES], [0.05]))
    assert (runs[0][0], runs[-1][-1]) == (1, len(NODES) - 1)
    assert [run[-1] for run in runs[:-1]] == [run[0] for run in runs[1:]] != []
