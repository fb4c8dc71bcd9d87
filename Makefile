# make            the libraries, the command and the examples, in build/
# make run        the paper's L-shape past a million elements, from C
# make test       every test; installs the packages that it lacks
# make check      the slower checks of installing, linking and hosts; likewise
# make bench      timings beside an earlier commit and the peers; likewise
# make lint       rustfmt, clippy, ruff, mypy and the layers
# make wheel      the Python package, in build/wheels
# make install    into PREFIX, below DESTDIR
# make clean
#
# PROFILE=dev builds sooner and runs slower. docs/install.md lists the other variables.

PROFILE ?= release
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CFLAGS ?= -O3 -fno-math-errno
CXXFLAGS ?= -O3 -fno-math-errno
FFLAGS ?= -O3
ifeq ($(origin FC),default)
FC := gfortran
endif
export CARGO CARGO_TARGET_DIR CC CXX FC

# Where need-packages unpacks what it cannot install. The system's own programs come first.
UNPACKED := $(CURDIR)/build/packages
MULTIARCH := $(shell $(CC) -print-multiarch 2>/dev/null)
UNPACKED_LIBRARIES := $(UNPACKED)/usr/lib/$(MULTIARCH):$(UNPACKED)/lib/$(MULTIARCH)
UNPACKED_LIBRARIES := $(UNPACKED_LIBRARIES):$(UNPACKED)/usr/lib
export PATH := $(PATH):$(UNPACKED)/usr/bin
export LD_LIBRARY_PATH := $(if $(LD_LIBRARY_PATH),$(LD_LIBRARY_PATH):)$(UNPACKED_LIBRARIES)

SCRIPTS := tooling/scripts
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# Cargo schedules its own jobs, and would warn of a job server that it cannot reach.
cargo := MAKEFLAGS= MFLAGS= $(CARGO)

.PHONY: all run test test-rust test-tools test-programs tools system-tools clean
.DELETE_ON_ERROR:
.SUFFIXES:

all: libraries build/bin/ailfem examples

include $(patsubst %,tooling/make/%.mk,libraries examples install hosts cross python check lint bench)

run: build/examples/lshape
	build/examples/lshape $(ELEMENTS)

# The libraries are those that Gmsh's Python package loads. mpirun runs a sweep.
TEST_PACKAGES := g++ gfortran libgl1 libglu1-mesa libxcursor1 libxft2 libxinerama1 openmpi-bin

test-tools:
	@$(SCRIPTS)/need-packages $(TEST_PACKAGES)
	@$(if $(AILFEM_PYTHON),,$(SCRIPTS)/need-venv build/venv tests/requirements.txt)

# tests/c_api asks cargo for the library with this selection too, so that nothing is built twice.
export AILFEM_TEST_SELECTION := --workspace --exclude ailfem-bench --exclude ailfem-python

test-programs:
	$(cargo) test --locked $(AILFEM_TEST_SELECTION) --no-run

# Side by side, since the Python tests and parts of the others use one core.
test: test-tools
	@$(MAKE) --no-print-directory --keep-going $(if $(filter -j%,$(MAKEFLAGS)),,-j2) \
	    test-rust test-python

test-rust: test-tools
	$(cargo) test --locked $(AILFEM_TEST_SELECTION) --no-fail-fast

# All that test, check and lint would install. What is missing of one does not hold up the others.
tools:
	@$(MAKE) --no-print-directory --keep-going -j1 system-tools test-tools lint-tools

system-tools:
	@$(SCRIPTS)/need-packages $(sort $(TEST_PACKAGES) $(CHECK_PACKAGES)) python3-venv \
	    $$($(SCRIPTS)/build-cortex-m7 --packages) \
	    $$($(SCRIPTS)/cargo-build-for --packages \
	        $(foreach system,$(CHECKED_SYSTEMS),$(target_$(system))))

# A target directory elsewhere may be shared with other projects, and is left alone.
clean:
	rm -rf build target
