# The C libraries for other systems, from Debian on x86-64: build/SYSTEM/ for each of these.

SYSTEMS := aarch64 i686 windows
.PHONY: $(SYSTEMS)

target_aarch64 := aarch64-unknown-linux-gnu
target_i686 := i686-unknown-linux-gnu
target_windows := x86_64-pc-windows-gnu
tools_aarch64 := aarch64-linux-gnu-
tools_i686 := i686-linux-gnu-
tools_windows := x86_64-w64-mingw32-
packages_aarch64 := gcc-aarch64-linux-gnu libc6-dev-arm64-cross
packages_i686 := gcc-i686-linux-gnu libc6-dev-i386-cross
packages_windows := gcc-mingw-w64-x86-64-win32
CROSS_PACKAGES := $(foreach system,$(SYSTEMS),$(packages_$(system)))

# The checks have their own directory and profile, which compiles sooner.
CROSS_DIR ?= build
CROSS_PROFILE ?= $(PROFILE)

aarch64 i686: %: $(CROSS_DIR)/%/libailfem.so
windows: $(CROSS_DIR)/windows/ailfem.dll

# Each system has a target directory of its own, so that they can be built side by side.
cross_archive = $(CARGO_TARGET_DIR)/$1/$(target_$1)/$(CROSS_PROFILE:dev=debug)/libailfem_clib.a
define cross_build
@$(SCRIPTS)/need-packages $(packages_$1)
@mkdir -p $(@D)
$(SCRIPTS)/cargo-build-for $(target_$1) std --profile $(CROSS_PROFILE) -p ailfem-clib \
    --target-dir "$(CARGO_TARGET_DIR)/$1"
endef

$(CROSS_DIR)/aarch64/libailfem.so $(CROSS_DIR)/i686/libailfem.so: $(CROSS_DIR)/%/libailfem.so: \
    $(KERNEL_SOURCES) tooling/clib/ailfem.map $(SETTINGS)
	$(call cross_build,$*)
	$(SCRIPTS)/seal-archive "$(call cross_archive,$*)" $(@D)/libailfem.a $(tools_$*)
	$(SCRIPTS)/link-shared $(@D)/libailfem.a $(@D) $(VERSION) $(tools_$*)gcc

$(CROSS_DIR)/windows/ailfem.dll: $(KERNEL_SOURCES) include/ailfem.h $(SCRIPTS)/link-dll \
    $(SETTINGS)
	$(call cross_build,windows)
	$(SCRIPTS)/link-dll "$(call cross_archive,windows)" $(@D) $(tools_windows)
