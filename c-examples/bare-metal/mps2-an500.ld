/* Arm's MPS2 board with the AN500 image, a Cortex-M7, as QEMU has it. */
MEMORY {
    CODE (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}

ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.*) } > CODE
    .rodata : { *(.rodata .rodata.*) } > CODE
    .ARM.exidx : { *(.ARM.exidx .ARM.exidx.*) } > CODE
    .data : ALIGN(8) { data_start = .; *(.data .data.*) data_end = .; } > RAM AT > CODE
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.* COMMON) bss_end = .; } > RAM

    /* Only newlib's printf uses this heap, which starts at `end`. */
    .heap (NOLOAD) : ALIGN(8) { end = .; . += 16K; } > RAM
    .stack (NOLOAD) : ALIGN(8) { stack_bottom = .; . += 128K; stack_top = .; } > RAM
}
