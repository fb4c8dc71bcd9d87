# The slower checks. Each is a script in tests/checks/ with a target check-NAME.

# BRIEF=1 leaves out what takes longest for what it adds.
unless_brief = $(if $(BRIEF),,$1)
CHECKED_SYSTEMS := $(call unless_brief,$(SYSTEMS))

# The longest first.
CHECKS := $(addprefix check-,bare-metal packages parts $(CHECKED_SYSTEMS) sanitizer valgrind \
    installed fortran petsc symbols abi)
EMULATORS := qemu-user wine wine64
CHECK_PACKAGES := g++ gfortran cmake git valgrind flang-19 $(PETSC_PACKAGES) \
    $(BARE_METAL_PACKAGES) $(call unless_brief,$(CROSS_PACKAGES) $(EMULATORS))

.PHONY: check check-tools abi-baseline $(CHECKS)

check-tools:
	@$(SCRIPTS)/need-packages $(CHECK_PACKAGES)

# A second make, which sees the compilers that were just installed. Unless told otherwise it runs
# two jobs at a time.
check: check-tools $(filter all run test,$(MAKECMDGOALS))
	@$(MAKE) --no-print-directory --keep-going $(if $(filter -j%,$(MAKEFLAGS)),,-j2) $(CHECKS)

check-packages: test-tools
	@tests/checks/packages

BARE_METAL_CASES := $(addprefix build/bare-metal/,lshape $(call unless_brief,degree2) full degree4 \
    fichera)

# The archives take long, and wait for each other. As prerequisites they would start late, and hold a
# job each.
check-bare-metal: build/lib/libailfem.a
	@for case in $(BARE_METAL_CASES); do \
	    $(MAKE) --no-print-directory $$case.elf $$case.desktop || exit; \
	done
	@QEMU='$(QEMU)' tests/checks/bare-metal $(BARE_METAL_CASES)

check-parts:
	@tests/checks/parts $(if $(BRIEF),--brief)

$(addprefix check-,$(SYSTEMS)): check-%:
	@$(SCRIPTS)/need-packages $(EMULATORS)
	@$(MAKE) --no-print-directory $* CROSS_DIR=build/check CROSS_PROFILE=emulated
	@tests/checks/portable $* build/check/$* $(tools_$*)

check-fortran: build/lib/libailfem.a
	@$(SCRIPTS)/need-packages gfortran flang-19
	@tests/checks/fortran

check-sanitizer:
	@tests/checks/sanitizer

check-valgrind: $(filter-out $(if $(BRIEF),%/magnet_f),$(EXAMPLES))
	@tests/checks/valgrind $^

check-installed: libraries build/bin/ailfem
	@PROFILE=$(PROFILE) tests/checks/installed

check-petsc: build/petsc/gamg build/petsc/sweep
	@tests/checks/petsc

check-symbols: libraries
	@tests/checks/symbols

check-abi: libraries
	@tests/checks/abi

abi-baseline: libraries
	@tests/checks/abi --add
