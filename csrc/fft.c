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
/* a + ib and a - ib. */
static inline fft_point plus_i(fft_point a, fft_point b) { return (fft_point){a.re - b.im, a.im + b.re}; }
static inline fft_point minus_i(fft_point a, fft_point b) { return (fft_point){a.re + b.im, a.im - b.re}; }

/* Store output k, times its twiddle. */
static inline void emit(butterfly b, size_t k, fft_point value)
{
    const float *twiddle = b.twiddles + 2 * k * b.turn;
    b.out[k * b.out_step] = b.turn ? plus_i(times(value, twiddle[0]), times(value, twiddle[1])) : value;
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
    fft_point odd_difference = minus(b.in[b.in_step], b.in[3 * b.in_step]);
    b.out[0] = plus(even_sum, odd_sum);
    emit(b, 1, minus_i(even_difference, odd_difference));
    emit(b, 2, minus(even_sum, odd_sum));
    emit(b, 3, plus_i(even_difference, odd_difference));
}

/* The common rates of 200, 250 and 500 Hz give lengths whose factors are mostly fives. */
static inline void radix_five(butterfly b)
{
    const float sine_72 = 0.951056516f, sine_144 = 0.587785252f, root_5_over_4 = 0.559016994f;
    const fft_point first = b.in[0];
    const fft_point *rest = b.in + b.in_step;
    const fft_point outer_sum = plus(rest[0], rest[3 * b.in_step]);
    const fft_point outer_difference = minus(rest[0], rest[3 * b.in_step]);
    const fft_point inner_sum = plus(rest[b.in_step], rest[2 * b.in_step]);
    const fft_point inner_difference = minus(rest[b.in_step], rest[2 * b.in_step]);
    const fft_point sum = plus(outer_sum, inner_sum);

    /* The cosines of 72 and 144 degrees are -1/4 plus and minus sqrt(5)/4. */
    const fft_point middle = minus(first, times(sum, 0.25f));
    const fft_point apart = times(minus(outer_sum, inner_sum), root_5_over_4);
    b.out[0] = plus(first, sum);

    const fft_point outer_sines = plus(times(outer_difference, sine_72), times(inner_difference, sine_144));
    emit(b, 1, minus_i(plus(middle, apart), outer_sines));
    emit(b, 4, plus_i(plus(middle, apart), outer_sines));
    const fft_point inner_sines = minus(times(outer_difference, sine_144), times(inner_difference, sine_72));
    emit(b, 2, minus_i(minus(middle, apart), inner_sines));
    emit(b, 3, plus_i(minus(middle, apart), inner_sines));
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
        emit(b, k, plus_i(cosines, sines));
        emit(b, radix - k, minus_i(cosines, sines));
    }
}

static inline void one_butterfly(butterfly b, size_t radix)
{
    if (radix == 2) radix_two(b);
    else if (radix == 4) radix_four(b);
    else if (radix == 5) radix_five(b);
    else radix_odd(b, radix);
}

/* One pass, from `points` to `spare`. `done` is the product of the radices of the passes before it.
 * It is inlined so that each common radix gets loops of its own. The first loop needs no twiddles. */
static inline __attribute__((always_inline, flatten)) void pass(const mw_fft_state *state, size_t done, size_t radix)
{
    fft_point *in = (fft_point *)state->points, *out = (fft_point *)state->spare;
    const float *twiddles = state->design->twiddles;
    const size_t in_step = state->length / radix;
    for (size_t i = 0; i < done; i++) one_butterfly((butterfly){in + i, out + i, in_step, done, 0, twiddles}, radix);
    for (size_t turn = done; turn < in_step; turn += done)
        for (size_t i = 0; i < done; i++)
            one_butterfly((butterfly){in + turn + i, out + turn * radix + i, in_step, done, turn, twiddles}, radix);
}

void mw_fft_forward(mw_fft_state *state)
{
    size_t done = 1;
    while (done < state->length) {
        const size_t radix = next_radix((uint32_t)(state->length / done));
        if (radix == 2) pass(state, done, 2);
        else if (radix == 4) pass(state, done, 4);
        else if (radix == 5) pass(state, done, 5);
        else pass(state, done, radix);
        done *= radix;

        float *result = state->spare;
        state->spare = state->points;
        state->points = result;
    }
}

void mw_fft_take(const float *part, size_t count, size_t signals, float *rows, size_t stride)
{
    size_t i = 0;
    for (; i + MW_LANES <= count; i += MW_LANES) {
        mw_floats tile[MW_LANES];
        MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++) tile[k] = mw_load(part + (i + k) * MW_POINT_FLOATS);
        mw_transpose(tile);
        MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++)
            if (k < signals) mw_store(rows + k * stride + i, tile[k]);
    }
    for (; i < count; i++)
        for (size_t k = 0; k < MW_LANES && k < signals; k++) rows[k * stride + i] = part[i * MW_POINT_FLOATS + k];
}
