#include "delimited.h"

enum { EXACT_POWER = 22, MAX_DIGITS = 19 };

static const double powers_of_ten[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }

/* What rounding takes from a * b, by Dekker's splitting. */
static double product_error(double a, double b)
{
    const double split = 134217729.0, a_high = a * split - (a * split - a), b_high = b * split - (b * split - b);
    const double a_low = a - a_high, b_low = b - b_high;
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

/* digits / 10^places. Long numbers are carried as a sum of two doubles, so that they are rounded once. */
static double decimal_value(uint64_t digits, int places)
{
    if (digits >> 53 == 0 && places <= EXACT_POWER) return (double)(int64_t)digits / powers_of_ten[places];
    double high = (double)digits, low = (double)(int64_t)(digits - (uint64_t)high);
    for (; places > 0; places -= EXACT_POWER) {
        const double power = powers_of_ten[places < EXACT_POWER ? places : EXACT_POWER], quotient = high / power;
        low = (((high - quotient * power) - product_error(quotient, power)) + low) / power;
        high = quotient;
    }
    return high + low;
}

/* Each reader returns where it stopped, or NULL. */
static inline const char *read_number(const char *at, bool point, bool comma, double *value)
{
    const bool is_negative = *at == '-';
    at += is_negative | (*at == '+');
    const char *first = at;
    uint64_t digits = 0;
    while (is_digit(*at)) digits = 10 * digits + (uint64_t)(*at++ - '0');
    ptrdiff_t count = at - first, places = 0;
    if ((*at == '.' && point) || (*at == ',' && comma)) {
        for (at++; is_digit(*at); places++) digits = 10 * digits + (uint64_t)(*at++ - '0');
        count += places;
    }
    if (count == 0) {
        *value = __builtin_nan("");
        if ((at[0] | 32) == 'n' && (at[1] | 32) == 'a' && (at[2] | 32) == 'n') return at + 3;
        return at == first && !is_negative ? at : NULL;
    }
    for (; count > MAX_DIGITS && first < at && (*first == '0' || !is_digit(*first)); first++) count -= *first == '0';
    if ((*at | 32) == 'e') {
        const int sign = at[1] == '-' ? -1 : 1;
        int exponent = 0;
        at += 1 + (at[1] == '-' || at[1] == '+');
        if (!is_digit(*at)) return NULL;
        while (is_digit(*at) && exponent < 1000) exponent = 10 * exponent + (*at++ - '0');
        for (places -= sign * exponent; places < 0 && count < MAX_DIGITS; places++, count++) digits *= 10;
    }
    if (count > MAX_DIGITS || places < 0 || places > 100) return NULL;
    *value = decimal_value(digits, (int)places) * (1 - 2 * is_negative);
    return at;
}

static inline const char *after_spaces(const char *at)
{
    while (*at == ' ') at++;
    return at;
}

static inline const char *read_number_cell(const mw_delimited *table, const char *at, double *value)
{
    if (*at != '"')
        return read_number(at, table->decimal_point, table->decimal_comma && table->delimiter != ',', value);
    at = read_number(at + 1, table->decimal_point, table->decimal_comma, value);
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

/* Finds the clock in a cell, and gives its seconds and the lengths of what comes before and after it. */
static bool read_clock(const char *start, const char *end, double *seconds, ptrdiff_t around[2])
{
    const char *at = start;
    while (at < end && *at != ':') at++;
    while (at > start && is_digit(at[-1])) at--;
    around[0] = at - start;
    int parts = 0;
    *seconds = 0;
    for (bool is_last = false; !is_last; at += !is_last, parts++) {
        double part;
        const char *stop = at;
        while (stop < end && is_digit(*stop)) stop++;
        is_last = stop == end || *stop != ':';
        if (stop - at != 2 && (parts > 0 || stop - at != 1)) return false;
        if (!(at = read_number(at, true, stop < end, &part)) || at > end || !is_digit(at[-1])) return false;
        *seconds = 60 * *seconds + part;
    }
    around[1] = end - at;
    for (; at < end; at++)
        if ((*at | 32) == 'm') return false; /* a twelve-hour clock */
    return parts == 3 || (parts == 2 && around[0] + around[1] == 0);
}

static bool is_same(const char *one, const char *other, ptrdiff_t count)
{
    while (count > 0 && one[count - 1] == other[count - 1]) count--;
    return count == 0;
}

static bool take_clock(mw_delimited *table, const char *text, mw_cell cell, ptrdiff_t first_around[2], double *value)
{
    ptrdiff_t around[2];
    if (!read_clock(text + cell.start, text + cell.end, value, around)) return false;
    if (table->first_clock.end == 0) {
        table->first_clock = cell;
        first_around[0] = around[0], first_around[1] = around[1];
    }
    return around[0] == first_around[0] && is_same(text + cell.start, text + table->first_clock.start, around[0]) &&
           around[1] == first_around[1] &&
           is_same(text + cell.end - around[1], text + table->first_clock.end - around[1], around[1]);
}

static bool is_nothing(const char *at, const char *end)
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

bool mw_delimited_parse(mw_delimited *table, const char *text, size_t length)
{
    if (length == 0 || length > UINT32_MAX || text[length - 1] != '\n') return false;
    const char *at = text, delimiter = table->delimiter;
    double *value = table->values;
    ptrdiff_t first_around[2] = {0, 0};
    table->word_count = table->first_clock.end = 0;
    for (uint32_t row = 0; at < text + length; row++, at++) {
        if (is_blank_or_comment(at)) return false;
        for (uint32_t column = 0; column < table->columns; column++) {
            const char *start = after_spaces(at);
            const uint8_t kind = table->kinds[column];
            at = kind == MW_NUMBER ? read_number_cell(table, start, value++) : read_any_cell(start, delimiter);
            if (!at) return false;
            if (kind >= MW_CLOCK) {
                const mw_cell cell = {row, column, (uint32_t)(start - text), (uint32_t)(at - text)};
                if (kind == MW_CLOCK && !take_clock(table, text, cell, first_around, value++)) return false;
                if (kind == MW_WORD && !is_nothing(start, at)) table->words[table->word_count++] = cell;
            }
            if (*at != delimiter) at = after_spaces(at);
            if (*at == delimiter) at++;
            else if (*at != '\n') return false;
        }
        while (*at == delimiter || *at == ' ') at++;
        if (*at != '\n') return false;
    }
    return true;
}
