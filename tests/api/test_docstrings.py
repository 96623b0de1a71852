"""Every public function and method is documented in NumPy's style, with an example that works."""

import doctest
import inspect

import pytest
from running import ring, run_directly, write_config

import fes_core as fes

FUNCTIONS = [getattr(fes, name) for name in fes.__all__ if inspect.isfunction(getattr(fes, name))]
METHODS = [getattr(fes.System, name) for name in dir(fes.System) if not name.startswith("_")]


def run_examples(documented, names):
    test = doctest.DocTestParser().get_doctest(
        inspect.getdoc(documented), names, documented.__name__, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(test, clear_globs=False)
    assert attempted and not failed
    return test.globs


@pytest.fixture(scope="module")
def systems():
    """The systems of the class's own example, which the other examples use."""
    return run_examples(fes.System, {})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    run_directly(write_config(folder, top={"standard_figures": False}, ring=ring()))
    return folder


@pytest.mark.parametrize("function", FUNCTIONS + METHODS, ids=lambda x: x.__name__)
def test_the_example_works(function, systems, folder, monkeypatch):
    monkeypatch.chdir(folder)
    run_examples(function, systems)


@pytest.mark.parametrize("function", [fes.System, *FUNCTIONS, *METHODS], ids=lambda x: x.__name__)
def test_each_parameter_and_the_result_are_described(function):
    text = inspect.getdoc(function)
    for name in inspect.signature(function).parameters.keys() - {"self"}:
        assert f"\n{name} : " in text.replace("**", "")
    assert function is fes.System or "\nReturns\n-------\n" in text
