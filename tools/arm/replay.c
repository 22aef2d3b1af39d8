/* Pushes the signal in case.h through an exported project, and prints every bit that comes out. */
#include "moodwave.h"

#include "case.h"

int puts(const char *text); /* on bare metal, mps2.c supplies it */

/* The bits of case.h's `events`, which has a byte for each frame. */
enum { IS_GAP = 1, HAS_MARKER = 2 };

/* A line for each value, with its bytes in hexadecimal, in the order in which they lie in memory. */
static void print_bits(const float *values, size_t count)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < count; i++) {
        const unsigned char *bytes = (const unsigned char *)(values + i);
        char text[2 * sizeof(float) + 1] = {0};
        for (size_t k = 0; k < sizeof(float); k++) {
            text[2 * k] = digits[bytes[k] / 16];
            text[2 * k + 1] = digits[bytes[k] % 16];
        }
        puts(text);
    }
}

static void print_reading(const moodwave_reading *reading, void *context)
{
    (void)context;
    puts(reading->label < 0 ? reading->quality : moodwave_labels[reading->label]);
    if (reading->label < 0 || QUIET) return;
    print_bits(reading->features, MOODWAVE_FEATURES);
    print_bits(reading->probabilities, MOODWAVE_LABELS);
}

int main(void)
{
    if (!moodwave_start(print_reading, NULL)) return 1;
    for (size_t frame = 0; frame < FRAMES; frame++) {
        if (events[frame] & HAS_MARKER) moodwave_mark();
        if (events[frame] & IS_GAP) moodwave_push_gap(1);
        else moodwave_push((const int32_t *)(const void *)samples_q12 + frame * MOODWAVE_CHANNELS, 1);
    }
    return 0;
}
