/* Which parts of the engine are built. Here it is all of them.
 *
 * An exported project has its own copy of this file, with 0 for each part that its model does not use, and it lacks
 * the .c files of those parts. So a call into such a part must sit directly under its constant:
 *
 *     if (MW_WITH_FAWT && needs.fawt) mw_fawt_reserve(...);
 *
 * A compiler drops that call even when it does not optimise. It would keep the call if a function hid the test. */
#ifndef MW_BUILD_H
#define MW_BUILD_H

/* One for each mw_analysis. */
#define MW_WITH_FAWT 1
#define MW_WITH_BAND_SUMMARY 1
#define MW_WITH_REBUILT_BAND 1
#define MW_WITH_WAVELET 1
#define MW_WITH_STATISTICS 1
#define MW_WITH_HIGUCHI 1
#define MW_WITH_CROSSINGS 1
#define MW_WITH_SPECTRUM 1
#define MW_WITH_TANGENT_SPACE 1
#define MW_WITH_SAMPLES 1

/* One for each mw_classifier_kind. */
#define MW_WITH_FOREST 1
#define MW_WITH_SVM 1
#define MW_WITH_LINEAR 1
#define MW_WITH_NEIGHBOURS 1

/* The checks of a whole design, which are needed where designs come from files. */
#define MW_WITH_CHECKS 1

#endif
