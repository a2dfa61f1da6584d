import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from guessbound_analyzer.band.program import Program

PLACES = np.linspace(0, 1, 500)
# The first three moments of a distribution on [0, 1], each from both sides.
ROWS = np.array([sign * PLACES**power for power in (1, 2, 3) for sign in (1, -1)])
LEAST = np.array([0.49, -0.51, 0.32, -0.34, 0.24, -0.26])
ENDS = np.array([0, 499])


def dense_minimum(costs):
    return linprog(costs, A_ub=-ROWS, b_ub=-LEAST, A_eq=np.ones((1, len(PLACES))), b_eq=[1]).fun


def test_column_generation_reaches_the_minimum_of_the_dense_program_from_below():
    program = Program(ROWS, LEAST, ENDS)
    for costs in (np.maximum(PLACES - 0.3, 0), -np.maximum(PLACES - 0.7, 0), np.sin(9 * PLACES)):
        solution = program.minimise(costs, 1e-9)
        assert solution.solved
        assert dense_minimum(costs) - 1e-7 < solution.bound <= dense_minimum(costs) + 1e-10
        assert program.masses() @ costs == pytest.approx(solution.bound, abs=1e-7)


def test_any_duals_give_a_valid_bound_even_negative_ones():
    program, costs = Program(ROWS, LEAST, ENDS), np.sin(9 * PLACES)
    bounds = [
        program.certificate(costs, duals)[0] for duals in np.random.default_rng(0).normal(0, 3, (300, 6))
    ]
    assert max(bounds) <= dense_minimum(costs)


def test_stopping_early_gives_a_low_bound_where_the_solvers_objective_is_too_high():
    program, costs = Program(ROWS, LEAST, np.arange(0, 500, 83)), np.sin(9 * PLACES)
    assert program.minimise(costs, tolerance=10).bound < dense_minimum(costs) < program.masses() @ costs


def test_entries_too_small_for_the_solver_still_count():
    """To HiGHS the row is 0 >= 1e-13, which would prove anything."""
    program = Program(np.array([[0, 1e-13]]), np.array([1e-13]), np.array([0, 1]))
    assert program.minimise(np.zeros(2), 1e-9).bound <= 0


def test_conflicting_rows_get_a_bound_above_every_cost():
    least = np.array([0.9, -1, 0, -0.5, 0, -1])
    assert Program(ROWS, least, ENDS).minimise(np.zeros(500), 1e-9).bound > 0
    assert Program(ROWS, LEAST, ENDS).minimise(np.zeros(500), 1e-9).bound == 0


def test_with_no_rows_the_minimum_is_the_cheapest_column():
    solution = Program(ROWS[:0], LEAST[:0], ENDS).minimise((PLACES - 0.5) ** 2 + 1, 1e-9)
    assert (solution.solved, solution.bound) == (True, pytest.approx(1, abs=1e-5))


@pytest.mark.parametrize(("failures", "solved"), [(1, True), (2, True), (3, False)])
def test_a_failed_run_is_tried_twice_more(monkeypatch, failures, solved):
    run, left = highspy.Highs.run, iter(range(failures))
    monkeypatch.setattr(highspy.Highs, "run", lambda self: run(self) if next(left, None) is None else None)
    solution = Program(ROWS, LEAST, ENDS).minimise(PLACES, 1e-9)
    assert (solution.solved, solution.bound) == (solved, pytest.approx(0.49 if solved else 0))
