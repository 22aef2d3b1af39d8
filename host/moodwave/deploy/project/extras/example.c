/* Reads rows of microvolts from standard input, with the channels in the model's order, and prints the readings. */
#include <stdio.h>

#include "moodwave.h"

enum { MAX_UV = INT32_MAX / MOODWAVE_PER_UV };

static int32_t to_q12(double uv) { return (int32_t)(uv * MOODWAVE_PER_UV + (uv < 0 ? -0.5 : 0.5)); }

static void print_reading(const moodwave_reading *reading, void *context)
{
    (void)context;
    printf("%.3f\t%s", (double)reading->end_ms / 1000, reading->quality);
    if (reading->label >= 0)
        printf("\t%s\t%.4f", moodwave_labels[reading->label], (double)reading->probabilities[reading->label]);
    for (int c = 0; reading->label >= 0 && c < MOODWAVE_CHANNELS; c++)
        if (reading->is_ignored[c]) printf("\twithout %s", moodwave_channels[c]);
    printf("\n");
}

int main(void)
{
    if (!moodwave_start(print_reading, NULL)) return 1;
    for (;;) {
        int32_t frame_q12[MOODWAVE_CHANNELS];
        bool is_gap = false;
        for (int c = 0; c < MOODWAVE_CHANNELS; c++) {
            double uv;
            const int numbers_read = scanf("%lf ,", &uv);
            if (numbers_read == EOF) return 0;
            if (numbers_read == 0) {
                fputs("That is not a number. Leave out the header and the time column.\n", stderr);
                return 1;
            }
            const bool is_in_range = uv > -MAX_UV && uv < MAX_UV; /* NaN is not */
            if (is_in_range) frame_q12[c] = to_q12(uv);
            else is_gap = true;
        }
        if (is_gap) moodwave_push_gap(1);
        else moodwave_push(frame_q12, 1);
    }
}
