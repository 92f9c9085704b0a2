"""Every public function says what it takes and returns, and its examples are true."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import bidwave as bw

pytestmark = pytest.mark.heavy


def public_objects():
    for package in (bw, bw.rounds, bw.clock, bw.reverse):
        for name in package.__all__:
            thing = getattr(package, name)
            yield thing
            if inspect.isclass(thing):
                members = inspect.getmembers(thing, inspect.isroutine)
                yield from (getattr(m, "__func__", m) for name, m in members if name[0] != "_")


OURS = {
    f"{thing.__module__}.{thing.__qualname__}": thing
    for thing in public_objects()
    if callable(thing) and (getattr(thing, "__module__", None) or "").startswith("bidwave")
}


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", text, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def test_each_function_documents_its_parameters_and_its_result():
    faults = []
    for name, function in OURS.items():
        if inspect.isclass(function):
            continue
        text, signature = inspect.getdoc(function) or "", inspect.signature(function)
        entries = re.findall(r"^\S[^:\n]*", section(text, "Parameters"), re.MULTILINE)
        documented = set(re.findall(r"\w+", " ".join(entries)))
        if wrong := documented ^ (signature.parameters.keys() - {"self", "cls"}):
            faults.append(f"{name}: {', '.join(sorted(wrong))}")
        if signature.return_annotation not in (None, "None") and not section(text, "Returns"):
            faults.append(f"{name}: Returns")
    assert faults == []


@pytest.mark.parametrize("name", [n for n, thing in OURS.items() if ">>>" in (thing.__doc__ or "")])
def test_the_example_is_true(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(OURS[name])
    example = doctest.DocTestParser().get_doctest(text, {"bw": bw}, name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert (outcome.failed, bool(outcome.attempted)) == (0, True)
