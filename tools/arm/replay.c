/* Pushes the signal in case.h through an exported project, and prints every bit that comes out. */
#include "moodwave.h"

#include "case.h"

int puts(const char *text);

static void print_bits(const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char text[9] = {0};
        for (size_t digit = 0; digit < 8; digit++)
            text[digit] =
                "0123456789abcdef"[((const unsigned char *)(values + i))[digit / 2] >> (digit % 2 ? 0 : 4) & 15];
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
        if (events[frame] & 2) moodwave_mark();
        if (events[frame] & 1) moodwave_push_gap(1);
        else moodwave_push((const int32_t *)(const void *)samples_q12 + frame * MOODWAVE_CHANNELS, 1);
    }
    return 0;
}
