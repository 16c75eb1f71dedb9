# Every target first installs Hedgerow into .venv.
PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find pipeline/native -name '*.h' -o -name '*.cpp')

.PHONY: install demo test lint format prerequisites

install: .venv/installed

demo: install
	$(BIN)/hedgerow demo

test: install
	$(BIN)/pytest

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

.venv/installed: pyproject.toml CMakeLists.txt $(NATIVE) | prerequisites
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --editable '.[dev]'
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
