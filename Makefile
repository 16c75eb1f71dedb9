# The targets install what they need into .venv, at the versions of requirements.lock.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find pipeline/native -name '*.h' -o -name '*.cpp')

# Builds use the locked tools in .venv, where pip would fetch the newest for each package.
PIP := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pip
LOCKED := --no-deps --no-build-isolation --constraint requirements.lock
# The objects stay here, so that only what changed is compiled again.
INCREMENTAL := --config-settings 'build-dir=build/{wheel_tag}'
# Each prints requirements of pyproject.toml, one a line.
LISTED = import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))$(1), sep="\n")

.PHONY: install demo test test-systems test-newest test-lowest lint format wheel environment lock prerequisites

install: .venv/installed

demo: .venv/runtime .venv/core
	$(BIN)/hedgerow demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -k 'not hdfs'

# Each file starts a whole system, and fetches it once if it must. They need Maven, and micromamba or conda.
test-systems: install
	for file in tests/systems/test_*.py; do $(BIN)/pytest $$file || exit; done
	$(BIN)/pytest -k hdfs

# These two install with pip alone, apart from .venv and its lock, and run a short test.
test-newest:
	tests/installed.sh newest

test-lowest:
	tests/installed.sh lowest

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run --Werror $(NATIVE)

format: install
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(NATIVE)

# Hedgerow's wheel, and that of kenlm, which comes only as C++ source up to Python 3.12:
#   pip install --find-links dist dist/hedgerow-*.whl
wheel: .venv/build-tools
	$(RM) dist/hedgerow-*.whl dist/kenlm-*.whl
	$(PIP) wheel $(LOCKED) --wheel-dir dist $(INCREMENTAL) .
	$(PIP) wheel $(LOCKED) --wheel-dir dist "kenlm; python_version < '3.13'"

# An interpreter with Hedgerow, for spark-submit to ship. The cluster has Spark, and nothing that
# runs there reads headers, tests or manuals.
CONDA ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))) conda)
SHIPPED := $(CURDIR)/build/environment
UNUSED := ./conda-meta ./share include tests '*.a' '*.pxd' '*.pyx' pip setuptools ensurepip \
  'libarrow_flight*'
environment: wheel
	test -d $(SHIPPED) || $(CONDA) create --yes --prefix $(SHIPPED) --override-channels \
	  --channel conda-forge pip python=$$($(BIN)/python -c 'import sys; print(sys.version[:4])')
	$(BIN)/python -c '$(call LISTED,["project"]["dependencies"])' | grep -v ^pyspark > $(SHIPPED).txt
	$(SHIPPED)/bin/pip install --find-links dist --constraint requirements.lock -r $(SHIPPED).txt
	$(SHIPPED)/bin/pip install --no-deps --force-reinstall dist/hedgerow-*.whl
	tar --create --use-compress-program "gzip -3" --file dist/hedgerow-env.tar.gz \
	  --directory $(SHIPPED) $(addprefix --exclude ,$(UNUSED)) .

# Keeps each version that pyproject.toml still allows. `make lock UPGRADE=1` takes the newest.
lock:
	@command -v uv >/dev/null || { echo "make lock needs uv: 'pip install uv'." >&2; exit 1; }
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --all-extras \
	  --group build --annotation-style line --custom-compile-command 'make lock' \
	  --output-file requirements.lock $(if $(UPGRADE),--upgrade)

.venv/build-tools: requirements.lock | prerequisites
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -c '$(call LISTED,["dependency-groups"]["build"])' > $@.txt
	$(PIP) install --no-compile --constraint requirements.lock --requirement $@.txt
	touch $@

.venv/runtime: .venv/build-tools
	$(BIN)/python -c '$(call LISTED,["project"]["dependencies"])' > $@.txt
	$(PIP) install --no-build-isolation --constraint requirements.lock --requirement $@.txt
	touch $@

.venv/dependencies: .venv/build-tools
	$(PIP) install --no-deps --no-build-isolation --requirement requirements.lock
	touch $@

.venv/core: .venv/build-tools pyproject.toml CMakeLists.txt $(NATIVE)
	$(PIP) install --no-deps --no-build-isolation $(INCREMENTAL) --editable .
	$(BIN)/python -m compileall -q pipeline/hedgerow
	touch $@

# `make --jobs 2` compiles the core while pip unpacks Spark.
.venv/installed: .venv/dependencies .venv/core
	touch $@

prerequisites:
	@$(PYTHON) -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "Hedgerow needs Python 3.11 or later, with venv: 'apt install python3-venv python3-dev'" \
	    "on Debian or Ubuntu. To choose one, run make PYTHON=/path/to/python." >&2; exit 1; }
	@command -v $(firstword $(CXX)) >/dev/null || { \
	  echo "Hedgerow needs a C++ compiler (GCC 11 or later): 'apt install g++' on Debian or" \
	    "Ubuntu, 'dnf install gcc-c++' on Fedora." >&2; exit 1; }
	@command -v "$${JAVA_HOME:+$$JAVA_HOME/bin/}java" >/dev/null || { \
	  echo "Spark needs Java 17 or later: 'apt install default-jre-headless' on Debian or Ubuntu," \
	    "'dnf install java-21-openjdk-headless' on Fedora. Or set JAVA_HOME." >&2; exit 1; }
