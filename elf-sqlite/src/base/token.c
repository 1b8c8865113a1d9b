#include "base/token.h"

#include <string.h>

#include "base/table.h"

static bool is_in_word(char byte) {
    unsigned char code = (unsigned char)byte, letter = code | 0x20;
    return code >= 0x80 || (letter >= 'a' && letter <= 'z') || (code >= '0' && code <= '9') ||
           code == '_' || code == '$';
}

// Just past the next `close`, or the end of the text.
static const char *past(const char *text, const char *close) {
    const char *found = strstr(text, close);
    return found ? found + strlen(close) : text + strlen(text);
}

static const char *skip_space(const char *at) {
    for (;;) {
        at += strspn(at, " \t\n\v\f\r");
        if (at[0] == '-' && at[1] == '-') at = past(at + 2, "\n");
        else if (at[0] == '/' && at[1] == '*') at = past(at + 2, "*/");
        else if (strncmp(at, "\xEF\xBB\xBF", 3) == 0) at += 3;
        else return at;
    }
}

token token_first(const char *sql) {
    const char *start = skip_space(sql), *end = start;
    while (is_in_word(*end)) end++;
    if (end == start && *start) {
        // A doubled quote ends one token and starts the next, which skips the same text.
        const char close[] = {*start == '[' ? ']' : *start, '\0'};
        end = strchr("\"'`[", *start) ? past(start + 1, close) : start + 1;
    }
    return (token){start, (size_t)(end - start)};
}

bool token_is(token found, const char *text) {
    return found.length == strlen(text) &&
           sqlite3_strnicmp(found.start, text, (int)found.length) == 0;
}
