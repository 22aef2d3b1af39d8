/* Which parts of the engine are built. An exported project has its own copy of this file, for its one model. */
#ifndef MW_BUILD_H
#define MW_BUILD_H

#define MW_ANALYSES 0xffff    /* a bit for each mw_analysis */
#define MW_CLASSIFIERS 0xffff /* a bit for each mw_classifier_kind */
#define MW_CHECKS 1           /* whether designs come from outside, and are validated */

#endif
