"""A pytest plugin: ``-p other_core --other-core FOLDER`` tests a slower build of the extension.

It runs only every fourth case of the tests marked ``sampled``.
"""

import importlib.util
import sys
from collections import defaultdict
from itertools import count
from pathlib import Path


def pytest_addoption(parser):
    parser.addoption("--other-core", type=Path, help="the folder that holds the extension to test")


def pytest_load_initial_conftests(early_config):
    (path,) = early_config.known_args_namespace.other_core.resolve().glob("_core*.so")
    assert "bidwave" not in sys.modules
    spec = importlib.util.spec_from_file_location("bidwave._core", path)
    core = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    importlib.import_module("bidwave")._core = core


def pytest_collection_modifyitems(items):
    cases = defaultdict(count)
    items[:] = [
        item
        for item in items
        if not item.get_closest_marker("sampled") or next(cases[item.function]) % 4 == 0
    ]
