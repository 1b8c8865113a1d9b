#define _POSIX_C_SOURCE 200809L

#include "support.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("flights: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

void check(elfidx_status status, const elfidx_error *error) {
    if (status != ELFIDX_OK) fail("%s", error->message);
}

void *allocate(size_t count, size_t size) {
    void *memory = NULL;
    if (count >= SIZE_MAX / size || posix_memalign(&memory, 64, count * size + 1) != 0) {
        fail("out of memory");
    }
    return memset(memory, 0, count * size);
}

double microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double mean_time(void (*work)(void *), void *context, int calls) {
    double start = microseconds();
    for (int call = 0; call < calls; call++) work(context);
    return (microseconds() - start) / calls;
}

double time_of(void (*work)(void *), void *context) {
    // A round lasts long enough that reading the clock does not count.
    int calls = 1;
    while (mean_time(work, context, calls) * calls < 500) calls *= 2;
    double rounds[9];
    for (size_t i = 0; i < LENGTH(rounds); i++) rounds[i] = mean_time(work, context, calls);
    qsort(rounds, LENGTH(rounds), sizeof *rounds, ascending);
    return rounds[LENGTH(rounds) / 2];
}
