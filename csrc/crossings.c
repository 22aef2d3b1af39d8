#include "crossings.h"

#include "sums.h"

static void band_pass(const mw_section *restrict sections, float *restrict samples, size_t count)
{
    float near[MW_CROSSING_SECTIONS] = {0}, far[MW_CROSSING_SECTIONS] = {0};
    for (size_t i = 0; i < count; i++) {
        float x = samples[i];
        for (size_t s = 0; s < MW_CROSSING_SECTIONS; s++) {
            const float y = sections[s].b0 * x + near[s];
            near[s] = (sections[s].b1 * x + far[s]) - sections[s].a1 * y;
            far[s] = sections[s].b2 * x - sections[s].a2 * y;
            x = y;
        }
        samples[i] = x;
    }
}

void mw_crossings_run(const mw_section *sections, float *samples, size_t count, float *crossings)
{
    band_pass(sections, samples, count);
    mw_centre(samples, count);
    for (size_t order = 0; order < MW_CROSSING_ORDERS; order++) {
        uint32_t changes = 0;
        for (size_t i = 0; i < count - MW_CROSSING_ORDERS; i++) changes += (samples[i] >= 0) != (samples[i + 1] >= 0);
        crossings[order] = (float)changes;
        for (size_t i = 0; i + order + 1 < count; i++) samples[i] = samples[i + 1] - samples[i];
    }
}
