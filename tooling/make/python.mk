# The Python package.

.PHONY: wheel test-python

PYTHON := $(or $(AILFEM_PYTHON),$(CURDIR)/build/venv/bin/python)
maturin := cd python && MAKEFLAGS= MFLAGS= PATH="$(dir $(PYTHON)):$$PATH" "$(PYTHON)" -m maturin

wheel: test-tools
	$(maturin) build --profile $(PROFILE) --out ../build/wheels

# The tests need little speed, so their wheel is not optimised. It shares its dependencies with
# check-packages.
test-python: test-tools
	rm -rf build/python
	export CARGO_TARGET_DIR="$$(realpath -m "$(CARGO_TARGET_DIR)/packages")" \
	    CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false; \
	    $(maturin) build --profile dev --out ../build/python
	"$(PYTHON)" -m pip install --quiet --disable-pip-version-check --root-user-action ignore \
	    --no-deps --target build/python/installed build/python/*.whl
	PYTHONPATH="$(CURDIR)/build/python/installed" "$(PYTHON)" -P -m pytest -q \
	    -p no:cacheprovider python/tests $(TESTS)
