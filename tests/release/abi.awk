# Reads a released elfidx.h, and writes a C program that compiles only against a header with the
# same functions, types and fields. It prints that header's constants, sizes and offsets.

function show(expression) {
    body = body "    SHOW(" expression ");\n"
}

# The name in `TYPE NAME(...)`, `TYPE NAME;` or `TYPE NAME[LENGTH];`.
function declared(text) {
    match(text, /[a-z0-9_]+[[(;]/)
    return substr(text, RSTART, RLENGTH - 1)
}

{ sub(/ *\/\/.*/, "") }

# The version that a build writes may rise.
/^#define ELFIDX_[A-Z]+_VERSION / { show($2 " >= " $3); next }
/^#define ELFIDX_[A-Z0-9_]*[A-Z0-9] / { show($2); next }
/^    ELFIDX_[A-Z0-9_]+ = / { show($1); next }
/^enum elfidx_/ { show("sizeof(" $2 ")"); next }

/^typedef (struct|union) .*\{$/ {
    record = $3
    show("sizeof(" $2 " " record ")")
    show("_Alignof(" record ")")
    next
}
record && /^\}/ { record = ""; next }
# The library's own fields count only towards the size, so that a new field can take their place.
record && NF && !/ (opaque|reserved)\[/ {
    if (match($0, /\(\*[a-z0-9_]+\)/)) field = substr($0, RSTART + 2, RLENGTH - 3)
    else field = declared($0)
    show("offsetof(" record ", " field ")")
    # A pointer to the released type accepts the field's address only if it still has that type.
    pointer = substr($0, 1, RSTART - 1) ($0 ~ /\(\*/ ? "(**it)" substr($0, RSTART + RLENGTH) \
                                                     : "(*it)" substr($0, RSTART + RLENGTH - 1))
    sub(/;$/, "", pointer)
    body = body "    { static " record " record;" pointer " = &record." field "; (void)it; }\n"
    next
}

# C accepts a second declaration of a function or a callback only if it agrees with the first.
/^[a-z].*\(/ {
    text = $0
    while (text !~ /[;{]$/ && (getline line) > 0) text = text "\n" line
    sub(/ \{$/, ";", text)
    again = again text "\n"
    if (match(text, /^typedef [^(]*\(\*[a-z0-9_]+/)) {
        name = substr(text, 1, RLENGTH)
        sub(/.*\*/, "", name)
        present = present "    (void)sizeof(" name ");\n"
    } else {
        present = present "    (void)" declared(text) ";\n"
    }
}

END {
    print "#include <elfidx.h>\n#include <stdio.h>\n"
    print "#define SHOW(number) printf(\"%s: %llu\\n\", #number, (unsigned long long)(number))\n"
    print "int main(void) {\n" present body "}\n\n" again
}
