# The examples that need more than a compiler: bare metal, PETSc and MPI.

.PHONY: run-bare-metal bare-metal-tools petsc-tools

BARE_METAL_PACKAGES := gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
PETSC_PACKAGES := pkg-config petsc-dev openmpi-bin

bare-metal-tools:
	@$(SCRIPTS)/need-packages $(BARE_METAL_PACKAGES)

petsc-tools:
	@$(SCRIPTS)/need-packages $(PETSC_PACKAGES)

# The whole library, the least of it, and that with higher degrees.
BARE_METAL_ARCHIVES := $(patsubst %,build/bare-metal/%.a,libailfem libsmallest libdegrees)
parts_libsmallest := BOARD_PROFILE=smallest AILFEM_WITHOUT=all
parts_libdegrees := BOARD_PROFILE=smallest AILFEM_WITHOUT=all,-degrees

$(BARE_METAL_ARCHIVES): build/bare-metal/%.a: $(KERNEL_SOURCES) $(SCRIPTS)/build-cortex-m7 \
    $(SCRIPTS)/seal-archive $(SETTINGS) | bare-metal-tools
	@mkdir -p $(@D)
	$(parts_$*) $(SCRIPTS)/build-cortex-m7 $@

# Other cases of the example, for the check. On the desktop its buffer is larger, so that it passes
# every level.
case_degree2 := -DDEGREE=2
case_degree4 := -DDEGREE=4
case_fichera := -DDEGREE=2 -DMESH='"fichera"'
kib_lshape := 256
kib_degree2 := 256
kib_full := 256
kib_degree4 := 3072
kib_fichera := 2048

build/bare-metal/lshape.elf: build/bare-metal/libsmallest.a
build/bare-metal/degree2.elf: build/bare-metal/libdegrees.a
$(patsubst %,build/bare-metal/%.elf,full degree4 fichera): build/bare-metal/libailfem.a

build/bare-metal/%.elf: $(wildcard c-examples/bare-metal/*) include/ailfem.h
	arm-none-eabi-gcc -mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard -std=c11 $(WARNINGS) \
	    -Os -Iinclude $(case_$*) -DBUFFER_KIB=$(kib_$*) \
	    $(filter %.c %.a,$^) -T $(filter %.ld,$^) \
	    --specs=nano.specs -u _printf_float --specs=rdimon.specs -nostartfiles \
	    -Wl,--gc-sections,-z,noexecstack -o $@

# A build without Cholesky solves as exactly as that does. Multigrid would break ties another way.
build/bare-metal/lshape.desktop build/bare-metal/degree2.desktop: \
    CFLAGS += -DLINEAR_SOLVER='"cholesky"'

build/bare-metal/%.desktop: c-examples/bare-metal/main.c include/ailfem.h build/lib/libailfem.a
	@mkdir -p $(@D)
	$(CC) -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude $(case_$*) \
	    -DBUFFER_KIB='(8 * $(kib_$*))' $< $(link_example)

QEMU := qemu-system-arm -M mps2-an500 -nic none -display none -monitor none -serial none \
    -semihosting -kernel

run-bare-metal: build/bare-metal/lshape.elf | bare-metal-tools
	$(QEMU) $<

build/petsc/%: c-examples/petsc/%.c include/ailfem.h build/lib/libailfem.a | petsc-tools
	@mkdir -p $(@D)
	mpicc -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude \
	    $$(pkg-config --cflags petsc | sed 's/-I/-isystem /g') $< \
	    $(link_example) -Wl,--as-needed $$(pkg-config --libs petsc)
