/* The regular rows of delimited text, such as CSV, as float64 numbers.
 *
 * Anything unusual is left to the caller, who can explain it.
 * A number is decimal, perhaps with an exponent, spaces and quotes. An empty cell or `nan` gives NaN. */
#ifndef MW_DELIMITED_H
#define MW_DELIMITED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A clock is `[hh:]mm:ss[.f]`, and gives seconds. Any date around it must be that of the first row. */
typedef enum { MW_SKIPPED, MW_NUMBER, MW_CLOCK, MW_WORD } mw_column_kind;

/* A cell's place in the text. */
typedef struct {
    uint32_t row, column, start, end;
} mw_cell;

typedef struct {
    char delimiter; /* a space stands for any run of them */
    bool decimal_point, decimal_comma;
    const uint8_t *kinds; /* an mw_column_kind for each column */
    uint32_t columns;

    /* The parser fills in the rest. */
    double *values; /* [row][column], for the columns of numbers and clocks only */
    /* The words that are not empty or 0. It has room for every cell of their columns. */
    mw_cell *words;
    size_t word_count;
    mw_cell first_clock; /* its `end` is 0 if there is none */
} mw_delimited;

/* `text` ends with a line feed. Returns false at a blank line, a comment, or a cell that is not plainly its kind. */
bool mw_delimited_parse(mw_delimited *parser, const char *text, size_t length);

#endif
