# Each target first sets up .venv, and rebuilds the extension if its sources have changed.
PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
NATIVE := $(shell find cpp bindings bench tests -name '*.cpp' -o -name '*.hpp' -o -name '*.h')
CORE := $(filter cpp/% bindings/%,$(NATIVE)) CMakeLists.txt cpp/CMakeLists.txt
PACKAGES = $(shell "$(BIN)/python" -c "import sysconfig; print(sysconfig.get_path('platlib'))")
CMAKE = "$(BIN)/cmake" -G Ninja -DCMAKE_PREFIX_PATH="$(PACKAGES)"
PYTEST = OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" --numprocesses auto --maxprocesses 4
WERROR ?= OFF
# PIP="uv pip" installs in a tenth of the time, but does not read pip's settings.
PIP ?= pip
# Through env, since make itself may look for a command without the PATH exported below.
INSTALL = env $(PIP) install --quiet
export PATH := $(BIN):$(PATH)
export VIRTUAL_ENV := $(CURDIR)/$(VENV)
export PIP

.PHONY: demo test docs install lint format native sanitized-core sanitize tidy wheel dist bench clean

demo: install
	"$(BIN)/bidwave" estimate --example --subsamples 200 --report build/report.html

test: install
	$(PYTEST)

docs: install
	rm -rf build/manual
	OPENBLAS_NUM_THREADS=1 "$(BIN)/python" tools/manual.py --build build/manual
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --fresh-env build/manual/docs build/docs

install: $(VENV)/installed

# The build requirements stay in the environment, so that a rebuild compiles only what changed.
$(VENV)/tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	"$(BIN)/python" -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'], 'cmake', 'ninja', sep='\n')" > $@.txt
	$(INSTALL) --requirement $@.txt
	touch $@

$(VENV)/installed: $(VENV)/tools $(CORE)
	$(INSTALL) --no-build-isolation --editable '.[dev]' \
	  --config-settings build-dir=build/python --config-settings cmake.define.BIDWAVE_WERROR=$(WERROR)
	touch $@

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	@"$(BIN)/clang-format" --dry-run --Werror $(NATIVE)

format: install
	"$(BIN)/ruff" format .
	@"$(BIN)/clang-format" -i $(NATIVE)

# The native tests and benchmarks, and a program built against the installed CMake package. They
# use the library that was compiled for the extension.
native: install
	"$(BIN)/cmake" build/python -DBIDWAVE_NATIVE_TESTS=ON -DBIDWAVE_BENCH=ON
	"$(BIN)/cmake" --build build/python
	"$(BIN)/ctest" --test-dir build/python --output-on-failure
	"$(BIN)/cmake" --install build/python --prefix build/prefix --component Unspecified > /dev/null
	$(CMAKE) -S tests/consumer -B build/consumer -Dbidwave_ROOT="$(CURDIR)/build/prefix"
	"$(BIN)/cmake" --build build/consumer
	build/consumer/consumer

# For GCC on Linux. Python is not built with the sanitizers, so their runtime is preloaded.
# The checks of pointers are slow to compile, and AddressSanitizer stops at a bad one anyway.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize=null,alignment,pointer-overflow,vptr \
  -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
sanitized-core: $(VENV)/tools
	$(CMAKE) -S . -B build/sanitize -DBIDWAVE_PYTHON=ON -DPython_EXECUTABLE="$(BIN)/python" \
	  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-Og -g1 $(SANITIZERS)"
	"$(BIN)/cmake" --build build/sanitize

sanitize: install sanitized-core
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0:quarantine_size_mb=32 \
	  $(PYTEST) -p other_core --other-core build/sanitize --capture sys -m "not heavy" \
	  --ignore tests/cli --ignore tests/data

tidy: install
	$(INSTALL) 'clang-tidy==23.1.*'
	printf '%s\n' $(filter cpp/%.cpp,$(NATIVE)) | xargs -P 2 -I FILE "$(BIN)/clang-tidy" --quiet FILE -- \
	  -std=c++20 -DBIDWAVE_X86 -mavx512f -mfma -mbmi -Icpp -isystem "$(PACKAGES)/cmeel.prefix/include/eigen3"

# A wheel of the objects already compiled, and every example from it in a clean environment.
wheel: install
	rm -rf build/wheel
	"$(BIN)/python" -m build --wheel --no-isolation --outdir build/wheel -C build-dir=build/python > /dev/null
	sh tools/try_install.sh "$(PYTHON)" "$$(ls "$(CURDIR)"/build/wheel/*.whl)"

# For a release: the sdist, and the same trial of a wheel built from it in isolation.
dist: install
	rm -rf dist
	"$(BIN)/python" -m build
	sh tools/try_install.sh "$(PYTHON)" "$$(ls "$(CURDIR)"/dist/*.whl)"

bench: native
	build/python/bench/bidwave_bench
	for script in matching intervals search rounds clock reverse station_values; do "$(BIN)/python" bench/$$script.py || exit 1; done

clean:
	rm -rf $(VENV) build dist
