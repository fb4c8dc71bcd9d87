/* From reset to main on a Cortex-M7, with output by semihosting. It also measures how deep the
 * stack has been. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* From mps2-an500.ld. */
extern char data_image[], data_start[], data_end[], bss_start[], bss_end[];
extern uint32_t stack_bottom[], stack_top[];

void initialise_monitor_handles(void);
int main(void);

#define CPACR (*(volatile uint32_t *)0xe000ed88)
#define PAINT 0xa11fe3a5u

/* Not inlined, so that no floating-point instruction comes before the unit is on. */
__attribute__((noinline)) static int run(void) {
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    initialise_monitor_handles();

    volatile uint32_t *word, *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (word = stack_bottom; word < in_use; word++) {
        *word = PAINT;
    }
    int status = main();
    for (word = stack_bottom; *word == PAINT; word++) {
    }

    printf("stack: %d of %d bytes\n", 4 * (int)(stack_top - word),
           4 * (int)(stack_top - stack_bottom));
    fflush(stdout);
    return status || word == stack_bottom;
}

void reset(void) {
    CPACR |= 0xfu << 20; /* full access to the floating-point unit */
    __asm__ volatile("dsb\n isb" ::: "memory");
    _exit(run());
}

static void fault(void) {
    write(STDERR_FILENO, "fault\n", 6);
    _exit(3);
}

/* Reset, NMI and the hard fault, to which all others escalate. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
