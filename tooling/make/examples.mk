# c-examples/NAME.c becomes build/examples/NAME; NAME.cpp and NAME.f90 become NAME_cpp and NAME_f.

# A newer compiler's new warning must not stop a user's build, so only the checks and CI make errors
# of them.
WARNINGS = -Wall -Wextra -pedantic $(if $(CI)$(filter check%,$(MAKECMDGOALS)),-Werror)

HAVE_CXX := $(shell PATH="$(PATH)" command -v $(firstword $(CXX)))
HAVE_FC := $(shell PATH="$(PATH)" command -v $(firstword $(FC)))
HAVE_OPENMP := $(shell $(CC) -fopenmp -include omp.h -E -x c /dev/null >/dev/null 2>&1 && echo yes)

# The programs of the sources with the extension $1. Their names end in $2.
examples_in = $(patsubst c-examples/%.$1,build/examples/%$2,$(wildcard c-examples/*.$1))
EXAMPLES := $(call examples_in,c,) \
    $(if $(HAVE_CXX),$(call examples_in,cpp,_cpp)) \
    $(if $(HAVE_FC),$(call examples_in,f90,_f))
EXAMPLES := $(filter-out $(if $(HAVE_OPENMP),,build/examples/openmp%),$(EXAMPLES))

.PHONY: examples
examples: $(EXAMPLES)
	@$(if $(HAVE_CXX),,echo "The C++ examples are left out: $(CXX) is not installed.")
	@$(if $(HAVE_FC),,echo "The Fortran examples are left out: $(FC) is not installed.")
	@$(if $(HAVE_OPENMP),,echo "The OpenMP examples are left out: $(CC) has no OpenMP.")

link_example = $(if $(filter openmp%,$(@F)),-fopenmp) \
    build/lib/libailfem.a $(LDFLAGS) $(STATIC_LIBS) -o $@

build/examples/%: c-examples/%.c include/ailfem.h build/lib/libailfem.a
	@mkdir -p $(@D)
	$(CC) -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude $< $(link_example)

build/examples/%_cpp: c-examples/%.cpp include/ailfem.h include/ailfem.hpp build/lib/libailfem.a
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -Iinclude $< $(link_example)

build/obj/ailfem.o: include/ailfem.f90
	@mkdir -p $(@D)
	$(FC) $(WARNINGS) $(FFLAGS) -J$(@D) -c $< -o $@

# Each has a directory for its own modules, whose names may repeat.
build/examples/%_f: c-examples/%.f90 build/obj/ailfem.o build/lib/libailfem.a
	@mkdir -p $(@D) build/obj/$*
	$(FC) $(WARNINGS) $(FFLAGS) -Ibuild/obj -Jbuild/obj/$* $< build/obj/ailfem.o $(link_example)
