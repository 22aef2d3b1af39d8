/* Measures of a window in time: its moments and differences, Hjorth's parameters, and how stationary it is.
 *
 * All are float32. A ratio is 0 where it would divide by zero, as for a flat signal. */
#ifndef MW_STATISTICS_H
#define MW_STATISTICS_H

#include <stddef.h>

/* Model files store these numbers. */
typedef enum {
    MW_MEAN_SQUARE,
    MW_MEAN,
    MW_DEVIATION,
    MW_DIFFERENCE_1, /* the mean absolute difference at a lag of 1 */
    MW_DIFFERENCE_2,
    MW_RELATIVE_DIFFERENCE_1, /* the same over the standard deviation */
    MW_RELATIVE_DIFFERENCE_2,
    MW_MOBILITY,
    MW_COMPLEXITY,
    MW_NON_STATIONARITY, /* the deviation of the means of some segments, over the window's */
    MW_STATISTICS
} mw_statistic;

enum { MW_MAX_SEGMENTS = 64, MW_MAX_HIGUCHI_STEP = 32 };

/* Fill in every mw_statistic. This overwrites `samples`, of which there are more than `segments`. */
void mw_statistics_run(float *samples, size_t count, size_t segments, float *statistics);

/* Higuchi's fractal dimension, with steps from 1 to `max_step`, which is at least 2 and under half the count. */
float mw_higuchi(const float *samples, size_t count, size_t max_step);

#endif
