"""The examples, the manual's page, the docstrings and the stubs; and misuse of everything."""

import ast
import contextlib
import inspect
import itertools
import re
import subprocess
import sys

import numpy as np
import pytest

import costate
from support import MODELS, ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
PUBLIC = [getattr(costate, name) for name in costate.__all__]
PUBLIC += [getattr(costate.loop, name) for name in costate.loop.__all__]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example(example):
    subprocess.run([sys.executable, example], check=True)


def test_each_python_block_of_the_manual_is_in_an_example_or_a_test():
    def unindented(text):
        return re.sub(r"\n +", "\n", f"\n{text}")

    sources = [*EXAMPLES, *(ROOT / "tests" / "python").glob("*.py")]
    tested = "".join(unindented(source.read_text()) for source in sources)
    pages = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    blocks = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    assert blocks
    assert [block for block in blocks if unindented(block) not in tested] == []


def test_everything_public_has_a_docstring():
    members = [
        member
        for kind in filter(inspect.isclass, PUBLIC)
        for name, member in vars(kind).items()
        if not name.startswith("_") and (callable(member) or isinstance(member, property))
    ]
    assert [thing for thing in PUBLIC + members if not thing.__doc__] == []


def test_the_stub_has_the_names_of_the_compiled_module():
    stub = ast.parse((ROOT / "src/python/costate/_core.pyi").read_text())
    declared = {node.name: node for node in stub.body if hasattr(node, "name")}

    def public(names):
        return {name for name in names if not name.startswith("_")}

    assert public(declared) | {"version"} == public(vars(costate._core))
    for name in public(declared):
        if isinstance(declared[name], ast.ClassDef):
            methods = [node.name for node in declared[name].body if hasattr(node, "name")]
            assert public(methods) == public(vars(getattr(costate._core, name)))


def things_to_misuse():
    tape = costate.record([1.0, 2.0], lambda x, p: np.sum(x * x * p), [1.0, 1.0])
    program, rocket = costate.Problem([1.0, 2.0], tape), costate.read_model(MODELS / "rocket.model")
    solver, controller = costate.Solver(program), costate.ControlSolver(rocket, intervals=4)
    kinds = [kind for kind in PUBLIC if "tape" in inspect.getfullargspec(kind.__init__).args]
    return [tape, program, rocket, solver, controller, solver.solve(), controller.solve()] + [
        *(kind(tape) for kind in kinds),
        costate.Table([0, 1], [0, 1]),
    ]


@pytest.mark.filterwarnings("ignore")
def test_no_misuse_crashes_the_interpreter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    things = things_to_misuse()
    odd = [None, -1, 3, np.nan, "h", [], [1.0, np.inf], np.ones((2, 2)), 1j, np.sin, *things[:7]]
    # The methods of objects that were made properly, and of some that were never initialised.
    things += [type(thing).__new__(type(thing)) for thing in things]
    calls = [*filter(callable, PUBLIC + things)]
    calls += [
        getattr(thing, name)
        for thing in things
        for name, _ in inspect.getmembers(type(thing), inspect.isfunction)
        if not name.startswith("_")
    ]
    for call in calls:
        for arguments in itertools.chain(*(itertools.product(odd, repeat=n) for n in range(3))):
            with contextlib.suppress(Exception):
                call(*arguments)
    assert things[0]([1, 2]) == 5
