# Formatting and lints, over all code. Warnings are errors.

.PHONY: lint lint-format lint-layers lint-rust lint-python lint-tools
lint: lint-format lint-layers lint-rust lint-python

lint-format:
	$(cargo) fmt --all --check
	$(cargo) fmt --manifest-path tests/fuzz/fuzzer/Cargo.toml --check

lint-layers:
	tests/checks/layers

# A directory of its own lets this run beside a build. Nothing is linked, so libFuzzer need not be
# compiled.
clippy := CUSTOM_LIBFUZZER_PATH=/unused/libfuzzer.a $(cargo) clippy --locked --keep-going \
    --target-dir "$(CARGO_TARGET_DIR)/lint"

lint-rust:
	$(clippy) --workspace --all-targets -- -D warnings
	$(clippy) -p ailfem --no-default-features -- -D warnings
	$(clippy) -p ailfem --no-default-features --features capi,freestanding -- -D warnings
	$(clippy) --manifest-path tests/fuzz/fuzzer/Cargo.toml --all-targets -- -D warnings

PYTHON_FILES = $(sort $(shell git ls-files '*.py' '*.pyi'; git grep -l '^.!/usr/bin/env python'))

lint-tools:
	@$(SCRIPTS)/need-venv build/lint-venv tests/checks/lint-requirements.txt

# The tests' Python has numpy and matplotlib, with their types. NGSolve has none.
lint-python: lint-tools test-tools
	build/lint-venv/bin/ruff check --no-cache $(PYTHON_FILES)
	build/lint-venv/bin/mypy --strict --no-warn-return-any --ignore-missing-imports \
	    --scripts-are-modules --cache-dir build/mypy \
	    --python-executable "$(or $(AILFEM_PYTHON),build/venv/bin/python)" \
	    $(filter-out tests/% cli/tests/% python/tests/%,$(PYTHON_FILES)) \
	    $(filter tests/checks/%,$(PYTHON_FILES))
