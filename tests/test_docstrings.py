"""Every public function documents each parameter and its result, and has an example that runs."""

import doctest
import inspect
import re

import pandas as pd
import pytest
from matplotlib import pyplot

import workbench as wb
from workbench.models.registry import RESULTS


def public_functions():
    members = [getattr(wb, name) for name in wb.__all__] + [entry.result_class for entry in RESULTS.values()]
    for owner in [each for each in members if inspect.ismodule(each) or inspect.isclass(each)]:
        members += [getattr(owner, name) for name in getattr(owner, "__all__", dir(owner)) if name[0] != "_"]
    return {each.__qualname__: each for each in members if inspect.isfunction(each) or inspect.ismethod(each)}


FUNCTIONS = public_functions()
DOWNLOADED = {"house", *wb.datasets.catalog().query("url != ''").index}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_is_documented_and_its_example_runs(name, tmp_path, monkeypatch, request):
    text, signature = inspect.getdoc(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    listed = text.partition("Parameters\n---")[2].partition("\n\n")[0]
    assert set(re.findall(r"\w+", re.sub(r"\n .*", "", listed))) == set(signature.parameters) - {"self"}
    assert ("Returns\n---" in text) == (signature.return_annotation is not None)
    if name in DOWNLOADED:
        monkeypatch.setenv("WORKBENCH_DATA", str(request.getfixturevalue("shared").resolve()))
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"wb": wb, "pd": pd}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    pyplot.close("all")
    assert tried and not failed
