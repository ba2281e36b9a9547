/* The services that the interpreter provides to Python code: stack overflow checks, signal handling
 * and GIL release. */

#include "executor.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <pthread.h>
#endif

#ifdef _MSC_VER
#include <intrin.h>
#define THREAD_LOCAL __declspec(thread)
#define STACK_POINTER() ((uintptr_t)_AddressOfReturnAddress())
#else
#define THREAD_LOCAL _Thread_local
#define STACK_POINTER() ((uintptr_t)__builtin_frame_address(0))
#endif

static StackInfo query_stack_bounds(void)
{
    StackInfo stack = {.is_known = true};
#if defined(_WIN32)
    ULONG_PTR low, high;
    GetCurrentThreadStackLimits(&low, &high);
    stack.low = low;
    stack.size = high - low;
#elif defined(__APPLE__)
    stack.size = pthread_get_stacksize_np(pthread_self());
    stack.low = (uintptr_t)pthread_get_stackaddr_np(pthread_self()) - stack.size;
#elif defined(__GLIBC__)
    pthread_attr_t attributes;
    void *low;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        if (pthread_attr_getstack(&attributes, &low, &stack.size) == 0)
            stack.low = (uintptr_t)low;
        pthread_attr_destroy(&attributes);
    }
#endif
    return stack;
}

StackInfo *get_thread_stack(void)
{
    static THREAD_LOCAL StackInfo stack;
    if (!stack.is_known)
        stack = query_stack_bounds();
    return &stack;
}

enum { LOW_BYTES = 1 << 20, EXHAUSTED_BYTES = 1 << 17, MAX_UNMEASURED_DEPTH = 48 };
/* Switching to the Python fallback can import and compile code, which needs COMPILE_BYTES of stack.
 * From 3.14 Python reserves its own margin, so the switch happens earlier: immediately, on a stack
 * smaller than MIN_OK_BYTES. */
enum { COMPILE_BYTES = 48 << 10, MIN_OK_BYTES = PY_VERSION_HEX >= 0x030E0000 ? 192 << 10 : 0 };

StackStatus get_stack_status(const StackInfo *stack)
{
    size_t remaining = STACK_POINTER() - stack->low;
    if (remaining >= stack->size)
        return stack->program_depth > MAX_UNMEASURED_DEPTH ? STACK_LOW : STACK_OK;
    if (remaining >= Py_MIN(stack->size / 2, LOW_BYTES) && remaining > MIN_OK_BYTES)
        return STACK_OK;
    /* From 3.11 a call between Python functions does not use the C stack. */
    size_t min_bytes = Py_MIN(stack->size / 3, EXHAUSTED_BYTES);
    if (PY_VERSION_HEX >= 0x030B0000 && remaining >= Py_MAX(min_bytes, COMPILE_BYTES))
        return STACK_LOW;
    return remaining >= min_bytes ? STACK_OK : STACK_EXHAUSTED;
}

static bool is_due(clock_t *last, clock_t now, int frequency_hz)
{
    bool is_early = now != (clock_t)-1 && now - *last < (clock_t)CLOCKS_PER_SEC / frequency_hz;
    if (is_early && now >= *last)
        return false;
    *last = now;
    return true;
}

/* Periodically releases the GIL so that other threads can run. Checks signals less often, because
 * that can trigger garbage collection. Returns -1 if a signal handler raised an exception. */
int release_gil_and_check_signals(State *state)
{
    clock_t now = clock();
    state->poll_countdown = POLL_INTERVAL;
    if (is_due(&state->last_gil_release, now, 20)) {
        Py_BEGIN_ALLOW_THREADS
        Py_END_ALLOW_THREADS
    }
    return is_due(&state->last_signal_check, now, 2) ? PyErr_CheckSignals() : 0;
}
