/* Reads rows of microvolts from standard input, with the channels in the model's order, and prints the readings. */
#include <stdio.h>

#include "moodwave.h"

static void print_reading(const moodwave_reading *reading, void *context)
{
    (void)context;
    printf("%.3f\t%s", (double)reading->end_ms / 1000, reading->quality);
    if (reading->label >= 0)
        printf("\t%s\t%.4f", moodwave_labels[reading->label], (double)reading->probabilities[reading->label]);
    printf("\n");
}

int main(void)
{
    if (!moodwave_start(print_reading, NULL)) return 1;
    for (;;) {
        int32_t frame_q12[MOODWAVE_CHANNELS];
        bool is_whole = true;
        for (int c = 0; c < MOODWAVE_CHANNELS; c++) {
            double uv;
            const int read = scanf("%lf ,", &uv);
            if (read == 0) fputs("That is not a number. Leave out the header and the time column.\n", stderr);
            if (read != 1) return read == 0;
            is_whole = is_whole && uv > -524287 && uv < 524287; /* NaN is a gap */
            frame_q12[c] = is_whole ? (int32_t)(uv * MOODWAVE_PER_UV + (uv < 0 ? -0.5 : 0.5)) : 0;
        }
        if (is_whole) moodwave_push(frame_q12, 1);
        else moodwave_push_gap(1);
    }
}
