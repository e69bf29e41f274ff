"""Fixed-step Runge-Kutta for many parameter sets at once.

Axis convention: the last axis of every array is the lane, one lane for each parameter set. Inner
loops run along it, so the compiler turns them into vector instructions. A solution has the axes
(day, compartment, lane), and its day 0 is the initial state.

numba's cache notices a change only in a model's own file: after editing this one, delete the
`__pycache__` beside it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar, cast

import numba
import numpy as np

from forecast.data.region import Array

Value = float | Array
# (state, rates, contact, change): writes the state's derivative into `change`.
Derivatives = Callable[[Array, Array, Array, Array], None]
# (solution, rates, ramps, steps a day, scratch): fills in the solution from its day 0.
Kernel = Callable[[Array, Array, Array, int, Array], None]
Function = TypeVar("Function", bound=Callable[..., object])

# Python's check for division by zero is a branch, and a branch keeps a loop scalar.
_compile = partial(numba.njit, error_model="numpy")


class Ramp(NamedTuple):
    """Contact moves linearly from 1 on day `start` to `factor`, `days` later, and stays there."""

    start: Value
    days: Value
    factor: Value


def equations(function: Function) -> Function:
    """Compile a function that kernels call; it is cached as a part of them."""
    return cast(Function, _compile(function))


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result beside the source or in the user's cache."""
    try:
        return cast(Function, _compile(function, cache=True))
    except RuntimeError:  # neither place is writable: compile in every process
        return cast(Function, _compile(function))


def _inlined(function: Function) -> Function:
    # numba cannot cache code that passes a function as a value; inlining removes the passing.
    return cast(Function, numba.njit(inline="always")(function))


@equations
def _contact(ramps: Array, t: float, contact: Array) -> None:
    for k in range(contact.size):
        contact[k] = 1.0
    for j in range(len(ramps)):
        for k in range(contact.size):
            done = (t - ramps[j, 0, k]) * ramps[j, 1, k]
            done = done if done > 0.0 else 0.0
            done = done if done < 1.0 else 1.0
            contact[k] *= 1.0 + done * ramps[j, 2, k]


@equations
def _move(origin: Array, step: float, slope: Array, result: Array) -> None:
    for i in range(origin.size):
        result[i] = origin[i] + step * slope[i]


@equations
def _finish(state: Array, step: float, slopes: Array) -> None:
    for i in range(state.size):
        state[i] += step / 6 * (slopes[0, i] + 2 * (slopes[1, i] + slopes[2, i]) + slopes[3, i])


@_inlined
def runge_kutta(
    derivatives: Derivatives,
    solution: Array,
    rates: Array,
    ramps: Array,
    steps: int,
    scratch: Array,
) -> None:
    """The classical fourth-order method. Each model wraps it in a kernel of its own."""
    h = 1.0 / steps
    # Sums of whole states run over flat views: one long loop in place of many short ones.
    flat = scratch.reshape(len(scratch), -1)
    days = solution.reshape(len(solution), -1)
    state, trial, contact = flat[4], flat[5], scratch[6, 0]
    _move(days[0], 0.0, days[0], state)
    _contact(ramps, 0.0, contact)
    for step in range((len(solution) - 1) * steps):
        derivatives(scratch[4], rates, contact, scratch[0])
        for stage in range(1, 4):
            advance = h if stage == 3 else h / 2
            if stage != 2:
                _contact(ramps, step * h + advance, contact)
            _move(state, advance, flat[stage - 1], trial)
            derivatives(scratch[5], rates, contact, scratch[stage])
        _finish(state, h, flat)
        if (step + 1) % steps == 0:
            _move(state, 0.0, state, days[(step + 1) // steps])


def solve(
    model: Kernel,
    initial: Sequence[Value] | Array,
    rates: Sequence[Value],
    days: int,
    ramps: Sequence[Ramp] = (),
    steps: int = 1,
) -> Array:
    """The state on days 0 to `days`. Each value is one number for all lanes, or one for each.

    The factors of several ramps multiply. `steps` is the number of steps in a day.
    """
    values = (*initial, *rates, *(value for ramp in ramps for value in ramp))
    lanes = max(getattr(value, "size", 1) for value in values)
    rows = np.empty((len(values), lanes))
    for row, value in enumerate(values):
        rows[row] = value
    compartments, first_ramp = len(initial), len(initial) + len(rates)
    # The kernel multiplies by (start, 1 / days, factor - 1). A ramp of no days is a jump.
    packed = rows[first_ramp:].reshape(len(ramps), 3, lanes)
    packed[:, 1] = 1 / np.maximum(packed[:, 1], 1e-9)
    packed[:, 2] -= 1
    solution = np.empty((days + 1, compartments, lanes))
    solution[0] = rows[:compartments]
    scratch = np.empty((7, compartments, lanes))
    model(solution, rows[compartments:first_ramp], packed, steps, scratch)
    return solution
