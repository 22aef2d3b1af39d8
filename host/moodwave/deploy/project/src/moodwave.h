/* A moodwave model: push samples, get readings. It uses no heap, and there is one instance.
 *
 *     moodwave_start(on_reading, NULL);
 *     for (;;) moodwave_push(next_frame_q12(), 1);
 */
#ifndef MOODWAVE_H
#define MOODWAVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "moodwave_model.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A sample is microvolts times this. */
#define MOODWAVE_PER_UV 4096

typedef struct {
    uint64_t end_ms;     /* of the window, from the first sample */
    const char *quality; /* "good", or why there is no label */
    int label;           /* an index of moodwave_labels, or -1 */
    /* MOODWAVE_LABELS and MOODWAVE_FEATURES values, valid until the handler returns. NULL if there is no label. */
    const float *probabilities, *features;
    /* Likewise, for each channel: whether it was bad, and the label was made without it. Its features are NaN. */
    const bool *is_ignored;
} moodwave_reading;

typedef void (*moodwave_handler)(const moodwave_reading *reading, void *context);

/* In UTF-8. */
extern const char *const moodwave_labels[MOODWAVE_LABELS];
extern const char *const moodwave_channels[MOODWAVE_CHANNELS];

/* Call it first, and again to start afresh. It fails only if the working memory was made smaller. */
bool moodwave_start(moodwave_handler handler, void *context);

/* Push frames at MOODWAVE_RATE_HZ. A frame is one sample of each of the MOODWAVE_CHANNELS channels.
 * The handler is called for each window that ends. That takes a while, so fill a buffer in the interrupt, and
 * push from the main loop. */
void moodwave_push(const int32_t *samples_q12, size_t frames);

/* Call these in place of pushing frames that were lost, or during which an electrode was off. */
void moodwave_push_gap(size_t frames);
void moodwave_push_no_contact(size_t frames);

/* For an event-related model: a stimulus comes with the next frame. Returns false if 32 are already waiting. */
bool moodwave_mark(void);

#ifdef __cplusplus
}
#endif

#endif
