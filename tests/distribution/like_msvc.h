/* Force-included before each C file, so that gcc and clang compile the preprocessor branches for
 * MSVC. System headers need the real compiler's macros, so they are included first. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <float.h>
#include <stdbool.h>
#include <structmember.h>
#include <time.h>

#ifdef _WIN32
#include <intrin.h>
#ifdef NEEDS_WINDOWS_H /* Its macros can collide with identifiers in the other files. */
#include <windows.h>
#endif
#define __INTRIN_H /* clang's own <intrin.h> would repeat MinGW's declarations. */
#define _MSC_VER 1930
#endif

#undef __GNUC__
#undef __clang__
#undef __SIZEOF_INT128__

/* The MSVC branches do not mark unused parameters, which MSVC reports only at /W4. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
