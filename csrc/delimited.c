#include "delimited.h"

enum {
    EXACT_POWER = 22,    /* the highest power of ten that a double holds exactly */
    EXACT_BITS = 53,     /* of the integers that a double holds exactly */
    MAX_DIGITS = 19,     /* that always fit a uint64 */
    MAX_PLACES = 100,    /* smaller numbers are left to the caller */
    MAX_EXPONENT = 1000, /* reading stops here, long before an int overflows */
};

static const double powers_of_ten[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }

/* In either case. `letter` is in lower case, which differs from upper case by one bit. */
static bool is_letter(char c, char letter) { return (c | ('a' - 'A')) == letter; }

/* The upper half of a double's significant bits, by Veltkamp's splitting. */
static double upper_half(double value)
{
    const double scaled = value * (0x1p27 + 1);
    return scaled - (scaled - value);
}

/* What rounding takes from a * b, by Dekker's method. */
static double product_error(double a, double b)
{
    const double a_high = upper_half(a), a_low = a - a_high;
    const double b_high = upper_half(b), b_low = b - b_high;
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

/* digits / 10^places. Long numbers are carried as a sum of two doubles, so that they are rounded once. */
static double decimal_value(uint64_t digits, int places)
{
    if (digits >> EXACT_BITS == 0 && places <= EXACT_POWER) return (double)(int64_t)digits / powers_of_ten[places];
    double high = (double)digits;
    double low = (double)(int64_t)(digits - (uint64_t)high);
    for (; places > 0; places -= EXACT_POWER) {
        const double power = powers_of_ten[places < EXACT_POWER ? places : EXACT_POWER];
        const double quotient = high / power;
        const double remainder = (high - quotient * power) - product_error(quotient, power);
        low = (remainder + low) / power;
        high = quotient;
    }
    return high + low;
}

/* Each `read_` function returns where it stopped, or NULL if the text is not what it reads. */

/* Appends to `digits`, which may wrap. The caller counts them to find that out. */
static inline const char *read_digits(const char *at, uint64_t *digits)
{
    for (; is_digit(*at); at++) *digits = 10 * *digits + (uint64_t)(*at - '0');
    return at;
}

/* `at` is just after the `e`. */
static inline const char *read_exponent(const char *at, int *exponent)
{
    const bool is_negative = *at == '-';
    if (is_negative || *at == '+') at++;
    if (!is_digit(*at)) return NULL;
    int magnitude = 0;
    for (; is_digit(*at) && magnitude < MAX_EXPONENT; at++) magnitude = 10 * magnitude + (*at - '0');
    *exponent = is_negative ? -magnitude : magnitude;
    return at;
}

/* The decimal sign may lie among them. */
static ptrdiff_t count_leading_zeros(const char *at, const char *end, ptrdiff_t max_count)
{
    ptrdiff_t zeros = 0;
    for (; zeros < max_count && at < end && (*at == '0' || !is_digit(*at)); at++)
        if (*at == '0') zeros++;
    return zeros;
}

static inline const char *read_number(const char *at, bool allows_point, bool allows_comma, double *value)
{
    /* The signs of EEG samples cannot be predicted, so they are handled without a branch. */
    const bool is_negative = *at == '-';
    const int sign = 1 - 2 * is_negative;
    at += is_negative | (*at == '+');

    const char *first = at;
    uint64_t digits = 0;
    at = read_digits(at, &digits);
    ptrdiff_t count = at - first;
    ptrdiff_t places = 0;
    if ((*at == '.' && allows_point) || (*at == ',' && allows_comma)) {
        const char *fraction = at + 1;
        at = read_digits(fraction, &digits);
        places = at - fraction;
        count += places;
    }
    if (count == 0) {
        *value = __builtin_nan("");
        if (is_letter(at[0], 'n') && is_letter(at[1], 'a') && is_letter(at[2], 'n')) return at + 3;
        const bool is_empty = at == first && !is_negative;
        return is_empty ? at : NULL;
    }
    if (count > MAX_DIGITS) count -= count_leading_zeros(first, at, count - MAX_DIGITS);
    if (is_letter(*at, 'e')) {
        int exponent;
        at = read_exponent(at + 1, &exponent);
        if (!at) return NULL;
        places -= exponent;
        for (; places < 0 && count < MAX_DIGITS; places++, count++) digits *= 10;
    }
    if (count > MAX_DIGITS || places < 0 || places > MAX_PLACES) return NULL;
    *value = decimal_value(digits, (int)places) * sign;
    return at;
}

static inline const char *after_spaces(const char *at)
{
    while (*at == ' ') at++;
    return at;
}

static inline const char *read_number_cell(const mw_delimited *parser, const char *at, double *value)
{
    if (*at != '"') {
        const bool allows_comma = parser->decimal_comma && parser->delimiter != ',';
        return read_number(at, parser->decimal_point, allows_comma, value);
    }
    at = read_number(at + 1, parser->decimal_point, parser->decimal_comma, value);
    return at && *at == '"' ? at + 1 : NULL;
}

static const char *read_any_cell(const char *at, char delimiter)
{
    if (*at == '"') {
        for (at++; *at != '"'; at++)
            if (*at == '\n') return NULL;
        return at + 1;
    }
    while (*at != delimiter && *at != '\n') at++;
    return at;
}

/* How many characters of a cell, such as a date or a time zone, come before and after its clock. */
typedef struct {
    ptrdiff_t before, after;
} clock_margins;

static bool find_clock(const char *start, const char *end, double *seconds, clock_margins *margins)
{
    const char *at = start;
    while (at < end && *at != ':') at++;
    while (at > start && is_digit(at[-1])) at--;
    margins->before = at - start;

    int parts = 0;
    *seconds = 0;
    for (;;) {
        const char *digits_end = at;
        while (digits_end < end && is_digit(*digits_end)) digits_end++;
        const ptrdiff_t digits = digits_end - at;
        const bool has_usual_length = digits == 2 || (digits == 1 && parts == 0);
        if (!has_usual_length) return false;

        double part;
        const bool allows_comma = digits_end < end; /* a comma just after the cell is the delimiter */
        at = read_number(at, true, allows_comma, &part);
        if (!at || at > end || !is_digit(at[-1])) return false;
        *seconds = 60 * *seconds + part;
        parts++;
        if (digits_end == end || *digits_end != ':') break;
        at++;
    }

    margins->after = end - at;
    for (; at < end; at++)
        if (is_letter(*at, 'm')) return false; /* AM or PM: a twelve-hour clock */
    /* Beside a date, two parts could be hours and minutes. */
    const bool stands_alone = margins->before == 0 && margins->after == 0;
    return parts == 3 || (parts == 2 && stands_alone);
}

static bool is_same(const char *one, const char *other, ptrdiff_t count)
{
    while (count > 0 && one[count - 1] == other[count - 1]) count--;
    return count == 0;
}

/* Returns false unless the cell has a clock, with the same text around it as the first clock had. */
static bool take_clock(mw_delimited *parser, const char *text, mw_cell cell, clock_margins *first_margins,
                       double *seconds)
{
    clock_margins margins;
    if (!find_clock(text + cell.start, text + cell.end, seconds, &margins)) return false;
    if (parser->first_clock.end == 0) {
        parser->first_clock = cell;
        *first_margins = margins;
    }
    if (margins.before != first_margins->before || margins.after != first_margins->after) return false;
    const mw_cell first = parser->first_clock;
    return is_same(text + cell.start, text + first.start, margins.before) &&
           is_same(text + cell.end - margins.after, text + first.end - margins.after, margins.after);
}

static bool is_empty_or_zero(const char *at, const char *end)
{
    while (at < end && (*at == '0' || *at == '.' || *at == ' ')) at++;
    return at == end;
}

static bool is_blank_or_comment(const char *at)
{
    if (*at == '#' || *at == '%') return true;
    while (*at == ' ' || *at == '\t' || *at == ',' || *at == ';' || *at == '"') at++;
    return *at == '\n';
}

bool mw_delimited_parse(mw_delimited *parser, const char *text, size_t length)
{
    /* The last line feed stops every loop that reads a cell, so they need not watch for the end of the text. */
    if (length == 0 || length > UINT32_MAX || text[length - 1] != '\n') return false;
    const char delimiter = parser->delimiter;
    double *value = parser->values;
    clock_margins first_margins = {0, 0};
    parser->word_count = 0;
    parser->first_clock.end = 0;

    const char *at = text;
    for (uint32_t row = 0; at < text + length; row++, at++) {
        if (is_blank_or_comment(at)) return false;
        for (uint32_t column = 0; column < parser->columns; column++) {
            const char *start = after_spaces(at);
            const uint8_t kind = parser->kinds[column];
            if (kind == MW_NUMBER) {
                at = read_number_cell(parser, start, value++);
                if (!at) return false;
            } else {
                at = read_any_cell(start, delimiter);
                if (!at) return false;
                const mw_cell cell = {row, column, (uint32_t)(start - text), (uint32_t)(at - text)};
                if (kind == MW_CLOCK && !take_clock(parser, text, cell, &first_margins, value++)) return false;
                if (kind == MW_WORD && !is_empty_or_zero(start, at)) parser->words[parser->word_count++] = cell;
            }
            /* A short row stays at its line feed, so its missing cells are read as empty. */
            if (*at != delimiter) at = after_spaces(at);
            if (*at == delimiter) at++;
            else if (*at != '\n') return false;
        }
        while (*at == delimiter || *at == ' ') at++;
        if (*at != '\n') return false;
    }
    return true;
}
