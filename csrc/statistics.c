#include "statistics.h"

#include "elementary.h"
#include "sums.h"

/* Leaves the values centred. */
static float deviation_of(float *values, size_t count)
{
    mw_centre(values, count);
    return mw_sqrt(mw_sum_of_squares(values, count) / (float)count);
}

static float deviation_of_differences(float *values, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++) values[i] = values[i + 1] - values[i];
    return deviation_of(values, count - 1);
}

void mw_statistics_run(float *samples, size_t count, size_t segments, float *statistics)
{
    statistics[MW_MEAN_SQUARE] = mw_sum_of_squares(samples, count) / (float)count;
    statistics[MW_MEAN] = mw_sum(samples, count) / (float)count;
    const float deviation = statistics[MW_DEVIATION] = deviation_of(samples, count);
    for (size_t lag = 1; lag <= 2; lag++) {
        const float difference = mw_sum_of(MW_OF_DISTANCES, samples, samples + lag, count - lag) / (float)(count - lag);
        statistics[MW_DIFFERENCE_1 + lag - 1] = difference;
        statistics[MW_RELATIVE_DIFFERENCE_1 + lag - 1] = mw_ratio(difference, deviation);
    }

    float means[MW_MAX_SEGMENTS];
    const size_t length = count / segments;
    for (size_t i = 0; i < segments; i++) means[i] = mw_sum(samples + i * length, length) / (float)length;
    statistics[MW_NON_STATIONARITY] = mw_ratio(deviation_of(means, segments), deviation);

    const float first = deviation_of_differences(samples, count), second = deviation_of_differences(samples, count - 1);
    statistics[MW_MOBILITY] = mw_ratio(first, deviation);
    statistics[MW_COMPLEXITY] = mw_ratio(mw_ratio(second, first), statistics[MW_MOBILITY]);
}

/* The mean length of the `step` curves that take every step-th sample. Running total i belongs to curve i % step. */
static float curve_length(const float *samples, size_t count, size_t step)
{
    float totals[MW_LONGEST_STEP * MW_SUM_WIDTH];
    const size_t period = step * MW_SUM_WIDTH, differences = count - step;
    for (size_t i = 0; i < period; i++) totals[i] = 0;
    size_t at = 0;
    for (; at + period <= differences; at += period) {
        for (size_t i = 0; i < period; i += MW_LANES) {
            const mw_floats distance = mw_magnitude(mw_load(samples + at + i + step) - mw_load(samples + at + i));
            mw_store(totals + i, mw_load(totals + i) + distance);
        }
    }
    for (size_t i = 0; at + i < differences; i++)
        totals[i] += __builtin_fabsf(samples[at + i + step] - samples[at + i]);

    float length = 0;
    for (size_t curve = 0; curve < step; curve++) {
        float total = 0;
        for (size_t i = curve; i < period; i += step) total += totals[i];
        length += total / (float)((count - curve - 1) / step);
    }
    return length * (float)(count - 1) / (float)(step * step * step);
}

float mw_higuchi(const float *samples, size_t count, size_t longest)
{
    float steps[MW_LONGEST_STEP], lengths[MW_LONGEST_STEP];
    for (size_t i = 0; i < longest; i++) {
        steps[i] = -mw_log((float)(i + 1));
        lengths[i] = mw_log(curve_length(samples, count, i + 1));
    }
    mw_centre(steps, longest);
    mw_centre(lengths, longest);
    return mw_sum_of(MW_OF_PRODUCTS, steps, lengths, longest) / mw_sum_of_squares(steps, longest);
}
