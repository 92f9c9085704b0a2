# Every target sets up .venv first, and rebuilds the extension when its sources have changed.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
NATIVE := $(shell find cpp bindings bench tests -name '*.cpp' -o -name '*.hpp')
CORE := $(filter cpp/% bindings/%,$(NATIVE)) CMakeLists.txt cpp/CMakeLists.txt
PACKAGES = $(shell $(BIN)/python -c "import sysconfig; print(sysconfig.get_path('platlib'))")
CMAKE = cmake -G Ninja -DCMAKE_PREFIX_PATH="$(PACKAGES)" -DBIDWAVE_WERROR=ON
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test install lint format native bench clean

demo: install
	$(BIN)/bidwave estimate --example --subsamples 150 --report build/report.html

test: install
	$(BIN)/pytest

install: $(VENV)/installed

# The build requirements go into the environment, so that build/python can be used again.
$(VENV)/tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'], 'cmake', 'ninja', sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

$(VENV)/installed: $(VENV)/tools $(CORE)
	$(BIN)/pip install --quiet --no-build-isolation --config-settings build-dir=build/python --editable '.[dev]'
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

format: install
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(NATIVE)

clean:
	rm -rf $(VENV) build dist
