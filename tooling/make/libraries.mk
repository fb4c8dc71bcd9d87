# The C libraries and the command.

.PHONY: libraries
libraries: build/lib/libailfem.a build/lib/libailfem.so

CARGO_OUTPUT := $(CARGO_TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
KERNEL_SOURCES := Cargo.toml Cargo.lock tooling/clib/Cargo.toml tooling/clib/lib.rs \
    $(shell find src -name '*.rs')
COMMAND_SOURCES := cli/Cargo.toml $(shell find cli/src -type f)
# What a program needs beside the static library.
STATIC_LIBS := -lpthread -ldl -lm

# Changing the profile or the parts makes everything stale.
SETTINGS := build/obj/profile-$(PROFILE)$(shell printf %s '$(AILFEM_WITHOUT)' | tr ', ' __)
$(SETTINGS):
	@mkdir -p $(@D) && rm -f build/obj/profile-* && touch $@

# Built in one invocation, the archive and the command share one compilation of the kernel. Goals
# that need only the library leave out the command and its dependencies.
LIBRARY_GOALS := run libraries examples bench-baseline build/lib/% build/examples/%
PACKAGES := -p ailfem-clib \
    $(if $(filter-out $(LIBRARY_GOALS),$(or $(MAKECMDGOALS),all)),-p ailfem-cli)

build/lib/libailfem.a: $(KERNEL_SOURCES) $(SCRIPTS)/seal-archive $(SETTINGS)
	@mkdir -p $(@D)
	$(cargo) build --locked --profile $(PROFILE) $(PACKAGES)
	$(SCRIPTS)/seal-archive "$(CARGO_OUTPUT)/libailfem_clib.a" $@

build/lib/libailfem.so: build/lib/libailfem.a tooling/clib/ailfem.map $(SCRIPTS)/link-shared
	$(SCRIPTS)/link-shared $< $(@D) $(VERSION) $(CC) $(LDFLAGS)

build/bin/ailfem: $(COMMAND_SOURCES) build/lib/libailfem.a
	@mkdir -p $(@D)
	$(cargo) build --locked --profile $(PROFILE) $(PACKAGES)
	install "$(CARGO_OUTPUT)/ailfem" $@
