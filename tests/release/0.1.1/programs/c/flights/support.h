// What the demo's files share: giving up, memory and the clock.

#ifndef SUPPORT_H
#define SUPPORT_H

#include <elfidx.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

// Prints a message as `printf` would, and ends the program.
void fail(const char *format, ...);

// Ends the program with the library's message, unless `status` is `ELFIDX_OK`.
void check(elfidx_status status, const elfidx_error *error);

// Zeroed memory at the start of a cache line, for `free`. Ends the program if there is none.
void *allocate(size_t count, size_t size);

// A monotonic clock.
double microseconds(void);

// The median time of one call of `work`, in microseconds, when it is called over and over.
double time_of(void (*work)(void *context), void *context);

#endif
