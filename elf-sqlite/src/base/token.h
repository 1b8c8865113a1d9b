// Splits SQL that SQLite has accepted, for the few facts that it offers in no other way.

#ifndef TOKEN_H
#define TOKEN_H

#include <stdbool.h>
#include <stddef.h>

// A word, something in quotes, or one other character. Never space or a comment. It is empty at
// the end of the text.
typedef struct token {
    const char *start;
    size_t length;
} token;

token token_first(const char *sql);

static inline token token_next(token after) { return token_first(after.start + after.length); }

// Without regard to case.
bool token_is(token found, const char *text);

#endif
