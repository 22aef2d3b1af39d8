#include "fft.h"

#include "lanes.h"

typedef struct {
    mw_floats re, im;
} fft_point;

/* One butterfly: `radix` inputs `in_step` apart give `radix` outputs `out_step` apart, and
 * output k is turned by twiddle k * turn. */
typedef struct {
    fft_point *in, *out;
    size_t in_step, out_step, turn;
    const float *twiddles;
} butterfly;

static uint32_t next_radix(uint32_t length)
{
    if (length % 4 == 0) return 4;
    for (uint32_t factor = 2; factor * factor <= length; factor++)
        if (length % factor == 0) return factor;
    return length;
}

uint32_t mw_fft_cost(uint32_t length)
{
    uint32_t cost = 0;
    for (; length > 1; length /= next_radix(length)) cost += next_radix(length);
    return cost;
}

const char *mw_fft_check(const mw_fft *design, uint32_t length)
{
    return design->twiddles_count == 2 * length ? NULL : "the FFT's table does not fit the window";
}

void mw_fft_reserve(mw_fft_state *state, const mw_fft *design, mw_arena *arena)
{
    state->design = design;
    state->length = design->twiddles_count / 2;
    state->points = mw_arena_take(arena, state->length, sizeof(fft_point));
    state->spare = mw_arena_take(arena, state->length, sizeof(fft_point));
}

static inline fft_point plus(fft_point a, fft_point b) { return (fft_point){a.re + b.re, a.im + b.im}; }
static inline fft_point minus(fft_point a, fft_point b) { return (fft_point){a.re - b.re, a.im - b.im}; }
static inline fft_point times(fft_point a, float b) { return (fft_point){a.re * b, a.im * b}; }
static inline fft_point times_i(fft_point a) { return (fft_point){-a.im, a.re}; }

static inline void emit(butterfly b, size_t k, fft_point value)
{
    const float *twiddle = b.twiddles + 2 * k * b.turn;
    b.out[k * b.out_step] = plus(times(value, twiddle[0]), times_i(times(value, twiddle[1])));
}

static inline void radix_two(butterfly b)
{
    fft_point first = b.in[0], second = b.in[b.in_step];
    b.out[0] = plus(first, second);
    emit(b, 1, minus(first, second));
}

static inline void radix_four(butterfly b)
{
    fft_point even_sum = plus(b.in[0], b.in[2 * b.in_step]);
    fft_point even_difference = minus(b.in[0], b.in[2 * b.in_step]);
    fft_point odd_sum = plus(b.in[b.in_step], b.in[3 * b.in_step]);
    fft_point odd_difference = times_i(minus(b.in[b.in_step], b.in[3 * b.in_step]));
    b.out[0] = plus(even_sum, odd_sum);
    emit(b, 1, minus(even_difference, odd_difference));
    emit(b, 2, minus(even_sum, odd_sum));
    emit(b, 3, plus(even_difference, odd_difference));
}

/* Inputs j and radix - j share a cosine and, but for its sign, a sine. They are folded in place
 * into their sum and difference, which halves the work. */
static inline void radix_odd(butterfly b, size_t radix)
{
    fft_point total = b.in[0];
    for (size_t j = 1; j <= radix / 2; j++) {
        fft_point low = b.in[j * b.in_step], high = b.in[(radix - j) * b.in_step];
        b.in[j * b.in_step] = plus(low, high);
        b.in[(radix - j) * b.in_step] = minus(low, high);
        total = plus(total, plus(low, high));
    }
    b.out[0] = total;

    for (size_t k = 1; k <= radix / 2; k++) {
        fft_point cosines = b.in[0], sines = {mw_splat(0), mw_splat(0)};
        for (size_t j = 1, angle = k; j <= radix / 2; j++) {
            const float *twiddle = b.twiddles + 2 * angle * b.in_step;
            cosines = plus(cosines, times(b.in[j * b.in_step], twiddle[0]));
            sines = plus(sines, times(b.in[(radix - j) * b.in_step], twiddle[1]));
            angle = angle + k < radix ? angle + k : angle + k - radix;
        }
        emit(b, k, plus(cosines, times_i(sines)));
        emit(b, radix - k, minus(cosines, times_i(sines)));
    }
}

void mw_fft_forward(mw_fft_state *state)
{
    const float *twiddles = state->design->twiddles;
    const size_t length = state->length;
    for (size_t done = 1, radix; done < length; done *= radix) {
        radix = next_radix((uint32_t)(length / done));
        fft_point *in = (fft_point *)state->points, *out = (fft_point *)state->spare;
        const size_t in_step = length / radix;
        for (size_t turn = 0; turn < in_step; turn += done) {
            for (size_t i = 0; i < done; i++) {
                butterfly b = {in + turn + i, out + turn * radix + i, in_step, done, turn, twiddles};
                switch (radix) {
                case 2: radix_two(b); break;
                case 4: radix_four(b); break;
                case 5: radix_odd(b, 5); break; /* unrolled: 200, 250 and 500 are mostly fives */
                default: radix_odd(b, radix);
                }
            }
        }
        state->points = (float *)out;
        state->spare = (float *)in;
    }
}
