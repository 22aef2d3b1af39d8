/* The peer for the information potential: each pair once, on eight lanes, with a short polynomial for exp. */
#include <stdint.h>

typedef float floats __attribute__((vector_size(32), aligned(4)));
typedef int32_t ints __attribute__((vector_size(32), aligned(4)));

/* Each row holds `count` samples and then 8 that are far from all of them. */
void potentials(const float *rows, int row_count, int count, float *results)
{
    for (const float *x = rows; row_count--; x += count + 8) {
        floats totals = {0};
        for (int i = 0; i < count; i++) {
            for (int j = i + 1; j < count; j += 8) {
                const floats difference = *(const floats *)(x + j) - x[i];
                const floats power = difference * difference * -0.72134752f; /* of 2 */
                const ints whole = __builtin_convertvector(power, ints);
                const floats r = power - __builtin_convertvector(whole, floats);
                const floats series = (((r * 0.00689619f + 0.05334878f) * r + 0.23953067f) * r + 0.69307607f) * r + 1;
                totals += (floats)(((ints)series + whole * (1 << 23)) & (power > -60));
            }
        }
        float total = 0;
        for (int lane = 0; lane < 8; lane++) total += totals[lane];
        *results++ = (2 * total + (float)count) / (float)(count * count) * 0.39894228f;
    }
}
