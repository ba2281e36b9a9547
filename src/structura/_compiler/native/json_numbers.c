/* Parsing and formatting of numbers. Floats of common magnitudes use exact 128-bit arithmetic if
 * the compiler supports it. All others use CPython's conversion functions. */

#include "json.h"

#include <float.h>

/* A literal of this length is within any limit that `sys.set_int_max_str_digits` accepts. */
enum { MAX_LITERAL_LENGTH = 600 };
enum { MAX_DIGIT_COUNT = 19, TEN_POW_8 = 100000000 };

#if defined(__SIZEOF_INT128__) && FLT_EVAL_METHOD == 0
typedef unsigned __int128 Uint128;

static const uint64_t POWERS_OF_5[] = {
    1, 5, 25, 125, 625, 3125, 15625, 78125, 390625, 1953125, 9765625, 48828125, 244140625,
    1220703125, 6103515625, 30517578125, 152587890625, 762939453125, 3814697265625,
    19073486328125, 95367431640625, 476837158203125, 2384185791015625};
enum { MAX_SCALE = sizeof(POWERS_OF_5) / sizeof(*POWERS_OF_5) - 1 };

static double make_power_of_two(int exponent)
{
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof(power));
    return power;
}

/* Stores `digits / 10**scale` in `*result`, rounded once. Returns false if `scale` exceeds
 * MAX_SCALE. */
static bool divide_by_power_of_ten(uint64_t digits, Py_ssize_t scale, double *result)
{
    if (scale > MAX_SCALE)
        return false;
    if (digits >> 53 == 0) { /* Both operands are exact as doubles. */
        *result = (double)digits / (double)POWERS_OF_5[scale] * make_power_of_two(-(int)scale);
        return true;
    }
    int digits_shift = __builtin_clzll(digits), divisor_shift = __builtin_clzll(POWERS_OF_5[scale]);
    Uint128 dividend = (Uint128)(digits << digits_shift) << 63;
    uint64_t divisor = POWERS_OF_5[scale] << divisor_shift,
             quotient = (uint64_t)(dividend / divisor);
    /* The quotient has at least 63 bits, so its lowest can be a sticky bit for the remainder. */
    quotient |= (Uint128)quotient * divisor != dividend;
    *result = (double)quotient * make_power_of_two(divisor_shift - digits_shift - 63 - (int)scale);
    return true;
}

/* Stores in `*digits` the fractional digits of `repr(number)`, zero-padded to 17 significant
 * digits, and their count in `*scale`. Returns false if it does not handle `number`.
 *
 * It rounds `number` to 15, 16 and 17 digits, and selects the first result that is closer to
 * `number` than to any other float. Any shorter decimal with that property is the 15-digit result
 * without its trailing zeros.
 */
static bool find_shortest_digits(double number, uint64_t *digits, int *scale)
{
    static const double powers_of_10[] = {1e-4, 1e-3, 1e-2, 1e-1, 1e0, 1e1,  1e2,  1e3,  1e4,  1e5,
                                  1e6,  1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    if (number < 1e-4 || number >= 1e15)
        return false;
    uint64_t bits, implicit_bit = (uint64_t)1 << 52;
    memcpy(&bits, &number, sizeof(bits));
    uint64_t significand = implicit_bit | (bits & (implicit_bit - 1));
    int shift = 1075 - (int)(bits >> 52);
    /* 1233 / 4096 approximates log10(2). This is the index in `powers_of_10`, or one less. */
    int decade = Py_MAX((52 - shift) * 1233 + 4 * 4096, 0) / 4096;
    decade += number >= powers_of_10[decade + 1];
    *scale = 20 - decade;
    shift -= *scale;
    /* After scaling, `ulp` is the distance to the next float, and `unit` is 1 in the 17th digit. */
    uint64_t ulp = POWERS_OF_5[*scale], unit = (uint64_t)1 << shift;
    Uint128 scaled = (Uint128)ulp * significand;
    uint64_t truncated = (uint64_t)(scaled >> shift), remainder = (uint64_t)scaled & (unit - 1);
    uint64_t step = 1, dropped = 0;
    for (uint64_t next_step = 10; next_step <= 100; next_step *= 10) {
        uint64_t down = truncated % next_step * unit + remainder;
        bool is_near = 2 * Py_MIN(down, next_step * unit - down) <= ulp;
        step = is_near ? next_step : step;
        dropped = is_near ? truncated % next_step : dropped;
    }
    uint64_t down = dropped * unit + remainder, up = step * unit - down, error = Py_MIN(down, up);
    *digits = truncated - dropped + step * (up < down) - ((uint64_t)number * ulp << *scale);
    /* Reject ties, and inexact powers of two, whose lower neighbor is closer than the upper. */
    return up != down && 2 * error < ulp && (significand != implicit_bit || error == 0);
}
#else
#define divide_by_power_of_ten(digits, scale, result) ((void)(digits), (void)(scale), false)
#define find_shortest_digits(number, digits, scale) false
#endif

/* Accumulates the digits at `cursor` into `*digits`, which can overflow. Returns the advanced
 * `cursor`. */
static inline const unsigned char *scan_digits(const unsigned char *cursor, uint64_t *digits)
{
    uint64_t number = *digits;
    for (; (unsigned)(*cursor - '0') < 10; cursor++)
        number = number * 10 + (unsigned)(*cursor - '0');
    *digits = number;
    return cursor;
}

static PyObject *parse_long_integer(const unsigned char *start, const unsigned char *end)
{
    char literal[MAX_LITERAL_LENGTH + 1] = {0};
    memcpy(literal, start, (size_t)(end - start));
    return PyLong_FromString(literal, NULL, 10);
}

static PyObject *parse_general_float(const unsigned char *start)
{
    char *end;
    double number = PyOS_string_to_double((const char *)start, &end, NULL);
    return isfinite(number) && !PyErr_Occurred() ? PyFloat_FromDouble(number) : NULL;
}

bool scan_number(Scanner *scanner, PyObject **result)
{
    const unsigned char *start = scanner->cursor, *first = start + (*start == '-');
    uint64_t digits = 0;
    const unsigned char *point = scan_digits(first, &digits), *end = point;
    if (point == first || (*first == '0' && point > first + 1))
        return false;
    if (*point == '.')
        end = scan_digits(point + 1, &digits);
    if (end == point + 1)
        return false;
    Py_ssize_t scale = end == point ? 0 : end - point - 1, count = point - first + scale;
    bool has_exponent = (*end | 0x20) == 'e';
    if (has_exponent) {
        uint64_t exponent = 0;
        const unsigned char *exponent_start = end + 1 + (end[1] == '-' || end[1] == '+');
        end = scan_digits(exponent_start, &exponent);
        if (end == exponent_start)
            return false;
    }
    scanner->cursor = end;
    if (result == NULL || end - start > MAX_LITERAL_LENGTH)
        return end - start <= MAX_LITERAL_LENGTH;
    double number = 0;
    if (end == point && count < MAX_DIGIT_COUNT)
        *result = PyLong_FromLongLong(first == start ? (long long)digits : -(long long)digits);
    else if (end == point)
        *result = parse_long_integer(start, end);
    else if (!has_exponent && count <= MAX_DIGIT_COUNT
             && divide_by_power_of_ten(digits, scale, &number))
        *result = PyFloat_FromDouble(first == start ? number : -number);
    else
        *result = parse_general_float(start);
    scanner->float_count += end != point;
    return *result != NULL;
}

/* Writes `number` as `count` digits, from 1 to 8. Always overwrites eight bytes at `cursor`. */
static inline char *print_digit_group(char *cursor, uint64_t number, int count)
{
    /* Each step divides all lanes of `word` at once: by 10,000, by 100 and by 10. */
    uint64_t word = number / 10000 | number % 10000 << 32;
    uint64_t hundreds = word * 10486 >> 20 & 0x0000007F0000007F;
    word = hundreds | (word - hundreds * 100) << 16;
    uint64_t tens = word * 103 >> 10 & 0x000F000F000F000F;
    word = (tens | (word - tens * 10) << 8 | 0x3030303030303030) >> 8 * (8 - count);
    for (int index = 0; index < 8; index++)
        cursor[index] = (char)(word >> 8 * index);
    return cursor + count;
}

static inline char *print_digits(char *cursor, uint64_t number, int count)
{
    if (count > 16)
        cursor = print_digit_group(cursor, number / TEN_POW_8 / TEN_POW_8, count - 16);
    if (count > 8)
        cursor = print_digit_group(cursor, number / TEN_POW_8 % TEN_POW_8, Py_MIN(count - 8, 8));
    return print_digit_group(cursor, number % TEN_POW_8, Py_MIN(count, 8));
}

/* Writes `number`, which must be less than TEN_POW_8. */
static inline char *print_small_unsigned(char *cursor, uint64_t number)
{
    int count = 1;
    for (uint64_t power = 10; power < TEN_POW_8; power *= 10)
        count += number >= power;
    return print_digit_group(cursor, number, count);
}

static inline char *print_unsigned(char *cursor, uint64_t number)
{
    if (number < TEN_POW_8)
        return print_small_unsigned(cursor, number);
    uint64_t upper = number / TEN_POW_8;
    cursor = upper < TEN_POW_8 ? print_small_unsigned(cursor, upper)
                               : print_unsigned(cursor, upper);
    return print_digit_group(cursor, number % TEN_POW_8, 8);
}

/* `print_integer` and `print_float` need MAX_NUMBER_LENGTH bytes at `cursor`. They return the
 * advanced `cursor`, or NULL on error. */
char *print_integer(char *cursor, long long number)
{
    uint64_t magnitude = number < 0 ? -(uint64_t)number : (uint64_t)number;
    *cursor = '-';
    return print_unsigned(cursor + (number < 0), magnitude);
}

char *print_float(char *cursor, double number)
{
    uint64_t digits = 0;
    int scale = 1;
    if (number != 0 && !find_shortest_digits(fabs(number), &digits, &scale)) {
        char *literal = PyOS_double_to_string(number, 'r', 0, Py_DTSF_ADD_DOT_0, NULL);
        size_t length = literal ? strlen(literal) : 0;
        cursor = literal ? (char *)memcpy(cursor, literal, length) + length : NULL;
        PyMem_Free(literal);
        return cursor;
    }
    *cursor = '-';
    char *point = print_unsigned(cursor + (signbit(number) != 0), (uint64_t)fabs(number));
    *point = '.';
    for (; scale > 4 && digits % 10000 == 0; scale -= 4)
        digits /= 10000;
    /* About half of all floats end in one zero here, so a branch would often be mispredicted. */
    cursor = print_digits(point + 1, digits, scale) - ((digits % 10 == 0) & (scale > 1));
    while (cursor[-1] == '0' && cursor > point + 2)
        cursor--;
    return cursor;
}
