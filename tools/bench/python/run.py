"""Times the Python package beside JAX and CasADi, on one core. docs/python.md has the method.

pip install . jax casadi
python tools/bench/python/run.py [NAME...]
"""

import functools
import math
import os
import sys
import time

# Each library reads these when it is imported.
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import casadi as ca
import control
import jax
import numpy as np
import programs

import costate

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)


# Each of these gives a call that computes the value and the gradient, and returns the gradient.


def in_costate(program):
    x = program.x
    gradient = costate.Gradient(costate.record(x, lambda x: program.with_arrays(np, x)))
    return lambda: gradient(x)[1]


def in_jax(program):
    x = jax.device_put(program.x)
    gradient = jax.jit(jax.value_and_grad(lambda x: program.with_arrays(jax.numpy, x)))
    return lambda: gradient(x)[1].block_until_ready()


def in_casadi(program, symbols):
    x = symbols.sym("x", program.x.size)
    y = program.with_casadi(x)
    function = ca.Function("f", [x], [y, ca.densify(ca.gradient(y, x))])
    # Its quickest way from Python: no conversions, and results that the next call overwrites.
    buffer, evaluate = function.buffer()
    value, gradient = np.empty(1), np.empty(x.numel())
    buffer.set_arg(0, memoryview(program.x))
    buffer.set_res(0, memoryview(value))
    buffer.set_res(1, memoryview(gradient))

    def call(alive=(function, buffer, value)):
        evaluate()
        return gradient

    return call


def first_call(prepare, *arguments):
    """The call, and the processor time until its first result."""
    began = time.process_time()
    call = prepare(*arguments)
    call()
    return call, time.process_time() - began


def least_seconds(calls, rounds):
    """For each call, its least mean time in bursts of a third of a millisecond, taking turns."""
    least = [math.inf] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            repeats = max(1, int(3e-4 / least[k]))
            call()
            began = time.thread_time()
            for _ in range(repeats):
                call()
            least[k] = min(least[k], (time.thread_time() - began) / repeats)
    return least


def print_row(name, numbers):
    print(f"| {name} |", *(f"{float(f'{x:.3g}'):g} |" for x in numbers), flush=True)


def time_gradients(chosen):
    print("| Program | First, ms: costate | JAX | CasADi | Later, µs: costate | JAX | CasADi |")
    print("| --- | --: | --: | --: | --: | --: | --: |")
    ratios = []
    for program in chosen:
        tools = [first_call(in_costate, program), first_call(in_jax, program)]
        tools += [first_call(in_casadi, program, s) for s in [ca.MX, ca.SX][: 1 + program.expands]]
        calls, first = zip(*tools, strict=True)
        for call in calls[1:]:
            np.testing.assert_allclose(calls[0](), call(), rtol=1e-7, atol=1e-9)
        later = least_seconds(calls, rounds=100)
        cells = [1e3 * t for t in (*first[:2], min(first[2:]))]
        cells += [1e6 * t for t in (*later[:2], min(later[2:]))]
        print_row(program.name, cells)
        ratios.append([cells[4] / cells[3], cells[5] / cells[3]])
    by_jax, by_casadi = np.exp(np.mean(np.log(ratios), axis=0))
    print(f"\nLater calls take {by_jax:.2f} times as long in JAX, and {by_casadi:.2f} in CasADi.\n")


def time_control(tasks):
    print("| Problem, ms | costate | with no estimate or diagnosis | Opti | Opti, tuned |")
    print("| --- | --: | --: | --: | --: |")
    for task in tasks:
        calls = [
            functools.partial(control.with_costate, task),
            functools.partial(control.with_costate, task, estimate_error=False, diagnose=False),
            functools.partial(control.with_opti, task, is_tuned=False),
            functools.partial(control.with_opti, task, is_tuned=True),
        ]
        objectives = [call() for call in calls]
        np.testing.assert_allclose(objectives, objectives[0], rtol=1e-5)
        print_row(task.name, [1e3 * t for t in least_seconds(calls, rounds=2)])


def main(names):
    # So that no program pays for a library's start-up.
    warm_up = programs.rosenbrock(3)
    for prepare in (in_costate, in_jax, lambda program: in_casadi(program, ca.SX)):
        first_call(prepare, warm_up)
    everything = [make() for make in programs.ALL]
    if chosen := [program for program in everything if program.name in names or not names]:
        time_gradients(chosen)
    time_control([task for task in control.TASKS if task.name in names or not names])


if __name__ == "__main__":
    main(sys.argv[1:])
