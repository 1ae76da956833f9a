# Each target does its own set-up, into .venv and build/. All that it needs from the machine is
# Python 3.10 or later with its headers, and a C++20 compiler.

PYTHON ?= python3
VENV ?= .venv
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
FUZZ_SECONDS ?= 600

export PATH := $(abspath $(VENV))/bin:$(PATH)
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

BIN := $(abspath $(VENV))/bin
CONFIGURE := $(BIN)/cmake -DPython_EXECUTABLE=$(BIN)/python --preset
PIP := $(BIN)/python -m pip install --quiet
# The module is built by CMake straight into python/unalike, so pip need not build it too.
EDITABLE := $(PIP) -C wheel.cmake=false -C editable.mode=inplace --editable
WINDOWS_FLAGS = -std=c++20 -Isrc --target=x86_64-w64-mingw32 -D_WIN32_WINNT=0x0A00
CPP_FILES = $(shell find include src python/bindings tests examples bench -name '*.h' -o -name '*.cpp')

.PHONY: help demo test lint format bench fuzz test-cpp test-python test-sanitizers test-cpus \
	test-windows test-macos test-packages lint-python lint-cpp module clean
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-16s %s\n", $$1, $$2}' Makefile

demo: module ## Show plain and diverse search side by side on real text
	@$(BIN)/unalike demo

test: test-cpp test-python ## Run the C++ and Python tests

lint: lint-python lint-cpp ## Check formatting, lints and types

format: $(VENV)/.lint ## Format all code
	$(BIN)/ruff check --select I --fix --quiet
	$(BIN)/ruff format
	@$(BIN)/clang-format -i $(CPP_FILES)

bench: module $(VENV)/.bench ## Run the benchmarks; QUICK=1 takes a few minutes
	$(BIN)/python -m bench run $(if $(filter-out 0,$(QUICK)),--quick)
	$(BIN)/python -m bench report $(if $(filter-out 0,$(QUICK)),--quick)

fuzz: module $(VENV)/.fuzz ## Run each fuzzer for FUZZ_SECONDS (needs Clang)
	$(BIN)/cmake --preset fuzz -DUNALIKE_FUZZ_SECONDS=$(FUZZ_SECONDS)
	$(BIN)/cmake --build --preset fuzz
	$(BIN)/ctest --preset fuzz
	$(BIN)/python tests/fuzz/where_fuzz.py -max_total_time=$(FUZZ_SECONDS)

test-cpp: $(VENV)/.build
	$(CONFIGURE) dev
	$(BIN)/cmake --build --preset dev --target unalike_tests
	$(BIN)/ctest --preset dev

test-python: module $(VENV)/.test
	$(BIN)/python -m pytest

test-sanitizers: $(VENV)/.build ## Run the C++ tests under ASan, UBSan and TSan (needs Clang)
	$(BIN)/cmake --workflow --preset asan
	$(BIN)/cmake --workflow --preset tsan

test-cpus: test-cpp ## Run C++ tests on an emulated old x86-64 and on ARM (needs qemu-user)
	qemu-x86_64 -cpu Nehalem build/dev/tests/unalike_tests --gtest_brief=1
	$(BIN)/cmake --workflow --preset neon

test-macos: $(VENV)/.cross ## Test with Clang and libc++, and cross-compile for macOS
	$(CONFIGURE) libcxx
	$(BIN)/cmake --build build/libcxx --target unalike_tests
	build/libcxx/tests/unalike_tests --gtest_brief=1
	$(CONFIGURE) macos-arm64
	$(BIN)/cmake --build build/macos-arm64 --target exchange
	$(CONFIGURE) macos-x86-64
	$(BIN)/cmake --build build/macos-x86-64 --target exchange

test-windows: $(VENV)/.lint ## Build for Windows, and test under Wine (needs mingw-w64 and wine)
	$(CONFIGURE) dev
	$(BIN)/cmake --build --preset dev --target exchange
	$(BIN)/clang-tidy --quiet src/platform/windows/*.cpp -- $(WINDOWS_FLAGS)
	$(BIN)/cmake --preset windows
	$(BIN)/cmake --build build/windows --target unalike_tests exchange
	wine build/windows/tests/unalike_tests.exe --gtest_brief=1
	wine build/windows/tests/exchange.exe write build/windows/written
	build/dev/tests/exchange read build/windows/written
	build/dev/tests/exchange write build/dev/written
	wine build/windows/tests/exchange.exe read build/dev/written

test-packages: module ## Install as Python and C++ users do, and run the main job
	bash tests/packaging/run.sh

lint-python: $(VENV)/.lint $(VENV)/.test
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy

lint-cpp: $(VENV)/.lint
	@$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	$(CONFIGURE) tidy
	$(BIN)/run-clang-tidy.py -quiet -j $(JOBS) -p build/tidy '^$(CURDIR)/(?!\.venv|.*(_deps|nanobind))'
	$(BIN)/clang-tidy --quiet bench/baselines/*.cpp examples/cpp/*.cpp -- -std=c++20 -Iinclude

module: $(VENV)/.package
	@$(CONFIGURE) dev -DUNALIKE_TESTS=OFF --log-level=WARNING >/dev/null
	@$(BIN)/cmake --build --preset dev --target _core

clean: ## Remove what was built
	rm -rf build python/unalike/_core*.so

$(VENV)/.build: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=25.1"
	$(PIP) --group build
	@touch $@

$(VENV)/.package: $(VENV)/.build
	$(EDITABLE) ".[text]"
	@touch $@

$(VENV)/.test: $(VENV)/.package
	$(EDITABLE) ".[text,files,documents,server,langchain,llama-index,ray]" --group test
	$(EDITABLE) ".[faiss,qdrant,pgvector,chroma]"
	@touch $@

$(VENV)/.cross $(VENV)/.lint $(VENV)/.bench $(VENV)/.fuzz: $(VENV)/.%: $(VENV)/.build
	$(PIP) --group $*
	@touch $@
