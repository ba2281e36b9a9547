/* The intrinsics: numbers, and the canonical text formats of dates, times, durations and UUIDs. The
 * IR refers to each one by its function name. */

#include "json.h"

#include <datetime.h>

/* The macros of `datetime.h` read its C API from a global, which would outlive its interpreter.
 * Redirect them to the pointer in `state`. */
static inline const PyDateTime_CAPI *get_datetime_api(State *state)
{
    (void)PyDateTimeAPI;
    return state->datetime_api;
}
#define PyDateTimeAPI get_datetime_api(state)

#define INTRINSIC(name)                                                              \
    static PyObject *name(                                                           \
        State *state MAYBE_UNUSED, PyObject *value, PyObject *function MAYBE_UNUSED, \
        PyObject *constants MAYBE_UNUSED)
#ifdef __GNUC__
#define MAYBE_UNUSED __attribute__((unused))
#else
#define MAYBE_UNUSED
#endif

/* Returns the NUL-terminated characters of `value` if it is an exact ASCII `str`, and otherwise
 * "". */
static const char *get_ascii(PyObject *value)
{
    bool is_ascii = PyUnicode_CheckExact(value) && PyUnicode_IS_COMPACT_ASCII(value);
    return is_ascii ? PyUnicode_DATA(value) : "";
}

static bool is_at_end(PyObject *value, const char *cursor)
{
    return cursor != NULL && cursor == get_ascii(value) + PyUnicode_GET_LENGTH(value);
}

static PyObject *make_ascii_string(const char *start, const char *end)
{
    PyObject *text = PyUnicode_New(end - start, 127);
    if (text != NULL)
        memcpy(PyUnicode_DATA(text), start, (size_t)(end - start));
    return text;
}

/* Parses up to nine digits into `*count`. Returns the advanced `cursor`. */
static const char *scan_count(const char *cursor, long *count)
{
    *count = 0;
    for (int remaining = 9; remaining > 0 && Py_ISDIGIT(*cursor); remaining--)
        *count = *count * 10 + (*cursor++ - '0');
    return cursor;
}

INTRINSIC(read_int)
{
    long count;
    const char *start = get_ascii(value), *end = scan_count(start, &count);
    return end != start && is_at_end(value, end) ? PyLong_FromLong(count) : PyNumber_Long(value);
}

INTRINSIC(read_float)
{
    PyObject *number = PyNumber_Float(value);
    if (number != NULL && !(fabs(PyFloat_AS_DOUBLE(number)) < 9007199254740992.0)) /* 2**53 */
        Py_CLEAR(number);
    return number;
}

INTRINSIC(read_whole)
{
    double number = PyFloat_AsDouble(value);
    return fabs(number) < 1e15 && floor(number) == number ? PyLong_FromDouble(number) : NULL;
}

INTRINSIC(to_digits)
{
    int overflow;
    char text[MAX_NUMBER_LENGTH];
    long long number = PyLong_AsLongLongAndOverflow(value, &overflow);
    return overflow || PyErr_Occurred() ? NULL
                                        : make_ascii_string(text, print_integer(text, number));
}

INTRINSIC(read_unless_empty)
{
    return PyObject_IsTrue(value) > 0 ? PyObject_CallOneArg(function, value) : NULL;
}

/* Matches the text at `cursor` against `pattern`, in which `0` is any digit, and stores each run of
 * digits in `numbers`. Returns the advanced `cursor`, or NULL on a mismatch or if `cursor` is
 * NULL. */
static const char *scan_pattern(const char *cursor, const char *pattern, int *numbers)
{
    for (; cursor != NULL && *pattern; cursor++, pattern++) {
        if (*pattern == '0' && Py_ISDIGIT(*cursor))
            *numbers = *numbers * 10 + (*cursor - '0');
        else if (*pattern != '0' && *cursor == *pattern)
            numbers++;
        else
            return NULL;
    }
    return cursor;
}

/* Parses the hour, minute, second and microsecond at `cursor` into `time_parts`. Returns the time
 * zone or None; NULL unless the time extends to the end of `value`. */
static PyObject *scan_time(State *state, PyObject *value, const char *cursor, int *time_parts)
{
    int offset[2] = {0};
    if ((cursor = scan_pattern(cursor, "00:00:00", time_parts)) == NULL)
        return NULL;
    if (cursor[0] == '.' && Py_ISDIGIT(cursor[1]))
        for (int unit = (cursor++, 100000); unit > 0 && Py_ISDIGIT(*cursor); unit /= 10)
            time_parts[3] += unit * (*cursor++ - '0');
    if (is_at_end(value, cursor))
        return Py_NewRef(Py_None);
    bool has_sign = *cursor == '+' || *cursor == '-';
    const char *end = has_sign ? scan_pattern(cursor + 1, "00:00", offset)
        : *cursor == 'Z' ? cursor + 1 : NULL;
    if (!is_at_end(value, end) || offset[0] > 23 || offset[1] > 59)
        return NULL;
    int seconds = (offset[0] * 3600 + offset[1] * 60) * (*cursor == '-' ? -1 : 1);
    if (seconds == 0)
        return Py_NewRef(PyDateTime_TimeZone_UTC);
    PyObject *zone = PyDelta_FromDSU(0, seconds, 0);
    if (zone != NULL)
        Py_SETREF(zone, PyTimeZone_FromOffset(zone));
    return zone;
}

INTRINSIC(read_date)
{
    int date_parts[3] = {0};
    bool is_date = is_at_end(value, scan_pattern(get_ascii(value), "0000-00-00", date_parts));
    return is_date ? PyDate_FromDate(date_parts[0], date_parts[1], date_parts[2]) : NULL;
}

INTRINSIC(read_time)
{
    int time_parts[4] = {0};
    PyObject *zone = scan_time(state, value, get_ascii(value), time_parts);
    if (zone != NULL)
        Py_SETREF(zone, PyDateTimeAPI->Time_FromTime(
            time_parts[0], time_parts[1], time_parts[2], time_parts[3], zone,
            PyDateTimeAPI->TimeType));
    return zone;
}

INTRINSIC(read_datetime)
{
    int date_parts[3] = {0}, time_parts[4] = {0};
    const char *cursor = scan_pattern(get_ascii(value), "0000-00-00", date_parts);
    bool has_time = cursor != NULL && (*cursor == 'T' || *cursor == ' ');
    PyObject *zone = has_time ? scan_time(state, value, cursor + 1, time_parts) : NULL;
    if (zone != NULL)
        Py_SETREF(zone, PyDateTimeAPI->DateTime_FromDateAndTime(
            date_parts[0], date_parts[1], date_parts[2], time_parts[0], time_parts[1],
            time_parts[2], time_parts[3], zone, PyDateTimeAPI->DateTimeType));
    return zone;
}

/* Writes `prefix` unless it is 0, then `number` zero-padded to a width of `digits`. */
static char *print_padded(char *cursor, char prefix, int number, int digits)
{
    if (prefix)
        *cursor++ = prefix;
    for (int index = digits - 1; index >= 0; index--, number /= 10)
        cursor[index] = (char)('0' + number % 10);
    return cursor + digits;
}

static char *print_date(char *cursor, PyObject *value)
{
    cursor = print_padded(cursor, 0, PyDateTime_GET_YEAR(value), 4);
    return print_padded(
        print_padded(cursor, '-', PyDateTime_GET_MONTH(value), 2), '-', PyDateTime_GET_DAY(value),
        2);
}

INTRINSIC(write_date)
{
    char text[10];
    return PyDate_CheckExact(value) ? make_ascii_string(text, print_date(text, value)) : NULL;
}

INTRINSIC(write_datetime)
{
    char text[32];
    PyObject *zone = PyDateTime_CheckExact(value) ? PyDateTime_DATE_GET_TZINFO(value) : NULL;
    if (zone != Py_None && zone != PyDateTime_TimeZone_UTC)
        return NULL;
    char *cursor = print_padded(print_date(text, value), 'T', PyDateTime_DATE_GET_HOUR(value), 2);
    cursor = print_padded(cursor, ':', PyDateTime_DATE_GET_MINUTE(value), 2);
    cursor = print_padded(cursor, ':', PyDateTime_DATE_GET_SECOND(value), 2);
    if (PyDateTime_DATE_GET_MICROSECOND(value))
        cursor = print_padded(cursor, '.', PyDateTime_DATE_GET_MICROSECOND(value), 6);
    return make_ascii_string(
        text, zone == Py_None ? cursor : print_padded(print_padded(cursor, '+', 0, 2), ':', 0, 2));
}

/* Parses an ISO 8601 duration of whole days, hours, minutes and seconds. */
INTRINSIC(read_duration)
{
    static const long long units[] = {86400, 3600, 60, 1};
    const char *cursor = get_ascii(value);
    long long seconds = 0;
    if (*cursor++ != 'P')
        return NULL;
    for (int part = 0; part < 4; part++) {
        if (part == 1 && *cursor != 'T')
            break;
        long count;
        const char *end = scan_count(cursor += part == 1, &count);
        if (end != cursor && *end == "DHMS"[part]) {
            seconds += count * units[part];
            cursor = end + 1;
        }
    }
    bool is_complete = is_at_end(value, cursor) && cursor[-1] != 'P' && cursor[-1] != 'T';
    return is_complete ? PyDelta_FromDSU((int)(seconds / 86400), (int)(seconds % 86400), 0) : NULL;
}

static char *print_count(char *cursor, char prefix, int count, char unit)
{
    int digits = 1;
    for (int quotient = count; quotient > 9; quotient /= 10)
        digits++;
    *(cursor = print_padded(cursor, prefix, count, digits)) = unit;
    return cursor + 1;
}

INTRINSIC(write_duration)
{
    char text[24] = "P", *cursor = text + 1;
    int days = PyDelta_CheckExact(value) ? PyDateTime_DELTA_GET_DAYS(value) : -1;
    if (days < 0 || PyDateTime_DELTA_GET_MICROSECONDS(value))
        return NULL;
    int seconds = PyDateTime_DELTA_GET_SECONDS(value);
    if (days || !seconds)
        cursor = print_count(cursor, 0, days, 'D');
    return make_ascii_string(text, seconds ? print_count(cursor, 'T', seconds, 'S') : cursor);
}

static const char UUID_PATTERN[] = "00000000-0000-0000-0000-000000000000";

/* `constants` contains the UUID class and the `is_safe` value for a parsed UUID. */
INTRINSIC(read_uuid)
{
    char digits[33] = {0}, *next = digits;
    const char *cursor = get_ascii(value);
    for (const char *pattern = UUID_PATTERN; *pattern; pattern++, cursor++) {
        if (*pattern == '-' ? *cursor != '-' : !Py_ISXDIGIT(*cursor))
            return NULL;
        if (*pattern != '-')
            *next++ = *cursor;
    }
    if (!is_at_end(value, cursor) || PyTuple_GET_SIZE(constants) != 2)
        return NULL;
    PyObject *number = PyLong_FromString(digits, NULL, 16);
    PyTypeObject *cls = (PyTypeObject *)PyTuple_GET_ITEM(constants, 0);
    PyObject *uuid = number ? cls->tp_alloc(cls, 0) : NULL;
    PyObject *is_safe = PyTuple_GET_ITEM(constants, 1);
    if (uuid != NULL
        && (PyObject_GenericSetAttr(uuid, state->names[NAME_INT], number) < 0
            || PyObject_GenericSetAttr(uuid, state->names[NAME_IS_SAFE], is_safe) < 0))
        Py_CLEAR(uuid);
    Py_XDECREF(number);
    return uuid;
}

INTRINSIC(write_uuid)
{
    PyObject *number = PyObject_GetAttr(value, state->names[NAME_INT]), *bits = PyLong_FromLong(64);
    PyObject *high = number && PyLong_CheckExact(number) ? PyNumber_Rshift(number, bits) : NULL;
    uint64_t halves[2] = {0};
    if (high != NULL) {
        halves[0] = PyLong_AsUnsignedLongLongMask(number);
        halves[1] = PyLong_AsUnsignedLongLong(high);
    }
    Py_XDECREF(number);
    Py_XDECREF(bits);
    if (consume_result(high) < 0 || PyErr_Occurred())
        return NULL;
    char text[sizeof(UUID_PATTERN) - 1];
    print_hex(text, halves[1] >> 32, 8);
    print_hex(text + 9, halves[1] >> 16, 4);
    print_hex(text + 14, halves[1], 4);
    print_hex(text + 19, halves[0] >> 48, 4);
    print_hex(text + 24, halves[0], 12);
    text[8] = text[13] = text[18] = text[23] = '-';
    return make_ascii_string(text, text + sizeof(text));
}

static bool load_datetime_api(State *state)
{
    PyObject *module = PyImport_ImportModule("datetime");
    PyObject *capsule = module ? PyObject_GetAttrString(module, "datetime_CAPI") : NULL;
    Py_XDECREF(module);
    void *datetime_api = capsule ? PyCapsule_GetPointer(capsule, PyDateTime_CAPSULE_NAME) : NULL;
    if (datetime_api != NULL) {
        state->datetime_api = datetime_api;
        Py_XSETREF(state->datetime_capsule, Py_NewRef(capsule));
    }
    Py_XDECREF(capsule);
    return datetime_api != NULL;
}

bool find_intrinsic(State *state, PyObject *name, Intrinsic *intrinsic)
{
#define ENTRY(function, needs_datetime) {#function, function, needs_datetime}
    static const struct {
        const char *name;
        Intrinsic intrinsic;
        bool needs_datetime;
    } intrinsics[] = {
        {"", NULL, false},           ENTRY(read_int, false),      ENTRY(read_float, false),
        ENTRY(read_uuid, false),     ENTRY(write_uuid, false),    ENTRY(read_unless_empty, false),
        ENTRY(read_date, true),      ENTRY(write_date, true),     ENTRY(read_time, true),
        ENTRY(read_datetime, true),  ENTRY(write_datetime, true), ENTRY(read_duration, true),
        ENTRY(write_duration, true), ENTRY(read_whole, false),    ENTRY(to_digits, false)};
    for (size_t index = 0; index < sizeof(intrinsics) / sizeof(*intrinsics); index++)
        if (strcmp(get_ascii(name), intrinsics[index].name) == 0) {
            *intrinsic = intrinsics[index].intrinsic;
            return !intrinsics[index].needs_datetime || state->datetime_api != NULL
                || load_datetime_api(state);
        }
    return raise_invalid_ir();
}
