/* The sizes are given with --defsym, so that a program that is too large does not link. */
MEMORY {
    FLASH : ORIGIN = 0, LENGTH = flash_bytes
    RAM : ORIGIN = 0x20000000, LENGTH = ram_bytes
}
ENTRY(reset)
SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.exidx*) . = ALIGN(8); } > FLASH
    .data : { data_start = .; *(.data*) . = ALIGN(8); data_end = .; } > RAM AT > FLASH
    .bss : { *(.bss*) . = ALIGN(8); bss_end = .; } > RAM
    data_load = LOADADDR(.data);
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
