#include "statistics.h"

#include "elementary.h"
#include "sums.h"

/* The standard deviation. It leaves the values centred. */
static float deviation_of(float *values, size_t count)
{
    mw_centre(values, count);
    return mw_sqrt(mw_sum_of_squares(values, count) / (float)count);
}

/* It leaves the differences in place of the values, so a second call gives that of the second differences. */
static float deviation_of_differences(float *values, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++) values[i] = values[i + 1] - values[i];
    return deviation_of(values, count - 1);
}

void mw_statistics_run(float *samples, size_t count, size_t segments, float *statistics)
{
    statistics[MW_MEAN_SQUARE] = mw_sum_of_squares(samples, count) / (float)count;
    statistics[MW_MEAN] = mw_sum(samples, count) / (float)count;
    const float deviation = deviation_of(samples, count);
    statistics[MW_DEVIATION] = deviation;
    for (size_t lag = 1; lag <= 2; lag++) {
        const float difference = mw_sum_of(MW_OF_DISTANCES, samples, samples + lag, count - lag) / (float)(count - lag);
        statistics[lag == 1 ? MW_DIFFERENCE_1 : MW_DIFFERENCE_2] = difference;
        statistics[lag == 1 ? MW_RELATIVE_DIFFERENCE_1 : MW_RELATIVE_DIFFERENCE_2] = mw_ratio(difference, deviation);
    }

    float means[MW_MAX_SEGMENTS];
    const size_t length = count / segments;
    for (size_t i = 0; i < segments; i++) means[i] = mw_sum(samples + i * length, length) / (float)length;
    statistics[MW_NON_STATIONARITY] = mw_ratio(deviation_of(means, segments), deviation);

    const float first = deviation_of_differences(samples, count);
    const float second = deviation_of_differences(samples, count - 1);
    statistics[MW_MOBILITY] = mw_ratio(first, deviation);
    statistics[MW_COMPLEXITY] = mw_ratio(mw_ratio(second, first), statistics[MW_MOBILITY]);
}

/* The mean length of the `step` curves that take every step-th sample. Running total i belongs to curve i % step. */
static float curve_length(const float *samples, size_t count, size_t step)
{
    float totals[MW_MAX_HIGUCHI_STEP * MW_SUM_WIDTH];
    const size_t period = step * MW_SUM_WIDTH;
    const size_t differences = count - step;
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
        const size_t curve_steps = (count - curve - 1) / step;
        length += total / (float)curve_steps;
    }
    return length * (float)(count - 1) / (float)(step * step * step);
}

/* The dimension is the least-squares slope of log(length) against log(1 / step). */
float mw_higuchi(const float *samples, size_t count, size_t max_step)
{
    float x[MW_MAX_HIGUCHI_STEP], y[MW_MAX_HIGUCHI_STEP];
    for (size_t i = 0; i < max_step; i++) {
        const size_t step = i + 1;
        x[i] = -mw_log((float)step);
        y[i] = mw_log(curve_length(samples, count, step));
    }
    mw_centre(x, max_step);
    mw_centre(y, max_step);
    return mw_sum_of(MW_OF_PRODUCTS, x, y, max_step) / mw_sum_of_squares(x, max_step);
}
