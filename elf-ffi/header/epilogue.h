// The rest are inline. They check nothing, copy no data, and may be called from any thread.

#ifdef __cplusplus
#define ELFIDX_ZERO_ {}
#else
#define ELFIDX_ZERO_ {0}
#endif

#if __STDC_HOSTED__
// The builtins spare a program the names that stdlib.h declares.
#ifdef __GNUC__
#define ELFIDX_LIBC_(name) __builtin_##name
#else
#include <stdlib.h>
#define ELFIDX_LIBC_(name) name
#endif

static inline void *elfidx_allocate_(void *context, size_t bytes) {
    (void)context;
    return ELFIDX_LIBC_(malloc)(bytes);
}

static inline void elfidx_deallocate_(void *context, void *memory, size_t bytes) {
    (void)context, (void)bytes;
    ELFIDX_LIBC_(free)(memory);
}

// The allocator that calls `malloc` and `free`.
static inline const elfidx_allocator *elfidx_malloc(void) {
    static const elfidx_allocator heap = {sizeof(elfidx_allocator), NULL, elfidx_allocate_,
                                          elfidx_deallocate_};
    return &heap;
}

#undef ELFIDX_LIBC_
#endif

// Bytes that stay alive and unchanged for as long as a table needs them, and need no releasing.
static inline elfidx_loan elfidx_loan_new(const void *data, size_t bytes) {
    elfidx_loan loan = {data, bytes, NULL, NULL};
    return loan;
}

// One numeric field of `rows` records that lie `stride` bytes apart. `data` is the first record's
// field, and `data_bytes` reach from there to the end of the buffer.
static inline elfidx_column elfidx_column_strided(uint32_t column_type, const void *data,
                                                  size_t data_bytes, size_t stride, size_t rows) {
    elfidx_column column = ELFIDX_ZERO_;
    column.column_type = column_type;
    column.rows = rows;
    column.data = data;
    column.data_bytes = data_bytes;
    column.stride = stride;
    return column;
}

// An array of `rows` numbers of an `elfidx_column_type`.
static inline elfidx_column elfidx_column_new(uint32_t column_type, const void *values,
                                              size_t rows) {
    static const uint8_t widths[] = {0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 1, 0, 16, 16};
    size_t width = column_type < sizeof widths ? widths[column_type] : 0;
    return elfidx_column_strided(column_type, values, rows * width, width, rows);
}

// Booleans packed eight to a byte, lowest bit first, from bit `offset` on.
static inline elfidx_column elfidx_column_bits(const void *data, size_t data_bytes, size_t offset,
                                               size_t rows) {
    elfidx_column column = elfidx_column_strided(ELFIDX_BOOL, data, data_bytes, 0, rows);
    column.layout = ELFIDX_LAYOUT_BITS;
    column.bit_offset = offset;
    return column;
}

// Strings of `width` bytes each, which lie `stride` bytes apart. Padding is part of the string.
static inline elfidx_column elfidx_column_fixed_bytes(const void *data, size_t data_bytes,
                                                      size_t width, size_t stride, size_t rows) {
    elfidx_column column = elfidx_column_strided(ELFIDX_BYTES, data, data_bytes, stride, rows);
    column.layout = ELFIDX_LAYOUT_FIXED_BYTES;
    column.width = width;
    return column;
}

// Strings that each lie anywhere.
static inline elfidx_column elfidx_column_byte_slices(const elfidx_byte_slice *values,
                                                      size_t rows) {
    elfidx_column column =
        elfidx_column_strided(ELFIDX_BYTES, values, rows * sizeof *values, 0, rows);
    column.layout = ELFIDX_LAYOUT_BYTE_SLICES;
    return column;
}

// Strings end to end in `data`, with `rows + 1` offsets.
static inline elfidx_column elfidx_column_offsets32(const int32_t *offsets, size_t rows,
                                                    const void *data, size_t data_bytes) {
    elfidx_column column = elfidx_column_strided(ELFIDX_BYTES, data, data_bytes, 0, rows);
    column.layout = ELFIDX_LAYOUT_OFFSETS32;
    column.offsets = offsets;
    column.offset_count = rows + 1;
    return column;
}

// Like `elfidx_column_offsets32`, with 64-bit offsets.
static inline elfidx_column elfidx_column_offsets64(const int64_t *offsets, size_t rows,
                                                    const void *data, size_t data_bytes) {
    elfidx_column column = elfidx_column_offsets32(NULL, rows, data, data_bytes);
    column.layout = ELFIDX_LAYOUT_OFFSETS64;
    column.offsets = offsets;
    return column;
}

// Strings in a layout of the caller's own. `source` receives `context`.
static inline elfidx_column elfidx_column_from_source(elfidx_string_source source,
                                                      const void *context, size_t rows) {
    elfidx_column column = elfidx_column_strided(ELFIDX_BYTES, context, 0, 0, rows);
    column.layout = ELFIDX_LAYOUT_SOURCE;
    column.source = source;
    return column;
}

// Row `i` is row `indices[i]` of `values`. A row is null if its index or its value is.
static inline elfidx_column elfidx_column_dictionary(elfidx_column indices,
                                                     const elfidx_column *values) {
    indices.dictionary = values;
    return indices;
}

// Marks nulls as Arrow does: row `i` is null if bit `offset + i` of `bitmap` is clear.
static inline elfidx_column elfidx_column_with_validity(elfidx_column column, const uint8_t *bitmap,
                                                        size_t bitmap_bytes, size_t offset) {
    column.validity = bitmap;
    column.validity_bytes = bitmap_bytes;
    column.validity_offset = offset;
    return column;
}

// `values` under a second bitmap, such as an enclosing struct's. A row is null if either says so.
static inline elfidx_column elfidx_column_masked(const elfidx_column *values, const uint8_t *bitmap,
                                                 size_t bitmap_bytes, size_t offset) {
    elfidx_column column = ELFIDX_ZERO_;
    column.layout = ELFIDX_LAYOUT_MASKED;
    column.data = values;
    return elfidx_column_with_validity(column, bitmap, bitmap_bytes, offset);
}

// Reads the numbers, or a dictionary's indices, in network byte order. Strings, bits and a column
// that this one borrows are not affected.
static inline elfidx_column elfidx_column_big_endian(elfidx_column column) {
    if (column.layout == ELFIDX_LAYOUT_STRIDED) column.layout = ELFIDX_LAYOUT_BIG_ENDIAN;
    return column;
}

// Says that queries read this column but do not filter on it, so that the default shape spends no
// level on it. A filter on it is still answered, by testing the rows.
static inline elfidx_column elfidx_column_carried(elfidx_column column) {
    column.reserved[0] |= ELFIDX_CARRIED;
    return column;
}

// An array of the Arrow C data interface.
static inline elfidx_column elfidx_column_arrow_array(const struct ArrowSchema *schema,
                                                      const struct ArrowArray *array) {
    elfidx_column column = ELFIDX_ZERO_;
    column.layout = ELFIDX_LAYOUT_ARROW_ARRAY;
    column.schema = schema;
    column.array = array;
    return column;
}

// One child of an Arrow record batch. A row that is null in the batch itself is null here too.
static inline elfidx_column elfidx_column_arrow_child(const struct ArrowSchema *schema,
                                                      const struct ArrowArray *batch,
                                                      size_t child) {
    elfidx_column column = elfidx_column_arrow_array(schema, batch);
    column.layout = ELFIDX_LAYOUT_ARROW_CHILD;
    column.child = child;
    return column;
}

// A signed integer.
static inline elfidx_value elfidx_int(int64_t number) {
    elfidx_value value = {ELFIDX_VALUE_INT, 0, {number}};
    return value;
}

// An unsigned integer, or a boolean as 0 or 1.
static inline elfidx_value elfidx_uint(uint64_t number) {
    elfidx_value value = {ELFIDX_VALUE_UINT, 0, {0}};
    value.as.u64 = number;
    return value;
}

// A signed integer of 128 bits. Like a string, it stays where it is while the value is in use.
static inline elfidx_value elfidx_int128_at(const elfidx_int128 *number) {
    elfidx_value value = {ELFIDX_VALUE_INT128, 0, {0}};
    value.as.i128 = number;
    return value;
}

// Like `elfidx_int128_at`, without a sign.
static inline elfidx_value elfidx_uint128_at(const elfidx_uint128 *number) {
    elfidx_value value = {ELFIDX_VALUE_UINT128, 0, {0}};
    value.as.u128 = number;
    return value;
}

// A floating-point number.
static inline elfidx_value elfidx_float(double number) {
    elfidx_value value = {ELFIDX_VALUE_FLOAT, 0, {0}};
    value.as.f64 = number;
    return value;
}

// A byte string.
static inline elfidx_value elfidx_bytes(const void *bytes, size_t length) {
    elfidx_value value = {ELFIDX_VALUE_BYTES, length, {0}};
    value.as.bytes = bytes;
    return value;
}

// A C string, without its terminator. NULL makes a value that every predicate refuses.
static inline elfidx_value elfidx_str(const char *text) {
    elfidx_value value = elfidx_bytes(text, 0);
    if (!text) value.kind = ELFIDX_VALUE_NONE;
    while (text && text[value.length]) value.length++;
    return value;
}

// A predicate of any `elfidx_op` that takes one value.
static inline elfidx_predicate elfidx_compare(uint32_t column, uint16_t op, elfidx_value value) {
    elfidx_predicate predicate = {column, op, 0, value, ELFIDX_ZERO_};
    return predicate;
}

// `column = value`
static inline elfidx_predicate elfidx_eq(uint32_t column, elfidx_value value) {
    return elfidx_compare(column, ELFIDX_EQ, value);
}

// `column != value`
static inline elfidx_predicate elfidx_ne(uint32_t column, elfidx_value value) {
    return elfidx_compare(column, ELFIDX_NE, value);
}

// `column < value`
static inline elfidx_predicate elfidx_lt(uint32_t column, elfidx_value value) {
    return elfidx_compare(column, ELFIDX_LT, value);
}

// `column <= value`
static inline elfidx_predicate elfidx_le(uint32_t column, elfidx_value value) {
    return elfidx_compare(column, ELFIDX_LE, value);
}

// `column > value`
static inline elfidx_predicate elfidx_gt(uint32_t column, elfidx_value value) {
    return elfidx_compare(column, ELFIDX_GT, value);
}

// `column >= value`
static inline elfidx_predicate elfidx_ge(uint32_t column, elfidx_value value) {
    return elfidx_compare(column, ELFIDX_GE, value);
}

// From `low` to `high`. `excluded` is any of `ELFIDX_EXCLUDE_LOW` and `ELFIDX_EXCLUDE_HIGH`.
static inline elfidx_predicate elfidx_range(uint32_t column, elfidx_value low, elfidx_value high,
                                            uint16_t excluded) {
    elfidx_predicate predicate = {column, ELFIDX_BETWEEN, excluded, low, high};
    return predicate;
}

// `column BETWEEN low AND high`, both ends included.
static inline elfidx_predicate elfidx_between(uint32_t column, elfidx_value low,
                                              elfidx_value high) {
    return elfidx_range(column, low, high, 0);
}

// `column IN (values)`
static inline elfidx_predicate elfidx_is_in(uint32_t column, const elfidx_column *values) {
    elfidx_value list = {ELFIDX_VALUE_LIST, 0, {0}};
    list.as.list = values;
    return elfidx_compare(column, ELFIDX_IS_IN, list);
}

// Like `elfidx_is_in`, but the predicate borrows only the values, and not the struct that describes
// them. They must be numbers in the machine's byte order or strings from a source, without a
// bitmap or a dictionary. Any others make a value of `ELFIDX_VALUE_NONE`, which a query refuses.
static inline elfidx_predicate elfidx_is_in_array(uint32_t column, elfidx_column values) {
    elfidx_predicate predicate = elfidx_is_in(column, NULL);
    size_t width = elfidx_column_new(values.column_type, NULL, 1).data_bytes;
    size_t stride = values.stride ? values.stride : width;
    bool has_numbers = values.layout == ELFIDX_LAYOUT_STRIDED && width > 0 &&
                       (values.rows == 0 || (values.data_bytes >= width &&
                                             (values.data_bytes - width) / stride >= values.rows - 1));
    bool has_strings = values.layout == ELFIDX_LAYOUT_SOURCE && values.column_type == ELFIDX_BYTES;
    bool is_plain = (has_numbers || has_strings) && !values.validity && !values.dictionary;
    predicate.value = elfidx_bytes(values.data, values.rows);
    predicate.value.kind = is_plain ? ELFIDX_VALUE_ARRAY : ELFIDX_VALUE_NONE;
    predicate.high.kind = values.column_type;
    predicate.high.length = stride;
    predicate.high.as.source = values.source;
    return predicate;
}

// The string in `column` starts with `prefix`.
static inline elfidx_predicate elfidx_prefix(uint32_t column, elfidx_value prefix) {
    return elfidx_compare(column, ELFIDX_PREFIX, prefix);
}

// `column IS NULL`
static inline elfidx_predicate elfidx_is_null(uint32_t column) {
    elfidx_value none = ELFIDX_ZERO_;
    return elfidx_compare(column, ELFIDX_IS_NULL, none);
}

// `column IS NOT NULL`
static inline elfidx_predicate elfidx_is_not_null(uint32_t column) {
    elfidx_value none = ELFIDX_ZERO_;
    return elfidx_compare(column, ELFIDX_IS_NOT_NULL, none);
}

// `column = ?`, for a value that is not known yet. For estimates only.
static inline elfidx_predicate elfidx_some_equality(uint32_t column) {
    elfidx_value none = ELFIDX_ZERO_;
    return elfidx_compare(column, ELFIDX_SOME_EQUALITY, none);
}

// A range that is not known yet, but holds this fraction of the rows. For estimates only.
static inline elfidx_predicate elfidx_selectivity(uint32_t column, double selectivity) {
    return elfidx_compare(column, ELFIDX_SELECTIVITY, elfidx_float(selectivity));
}

// Makes `predicate` an alternative to the one before it, which must be on the same column.
static inline elfidx_predicate elfidx_or_previous(elfidx_predicate predicate) {
    predicate.flags |= ELFIDX_OR_PREVIOUS;
    return predicate;
}

// Room for `rows` numbers or booleans of `column`, which must have just this `elfidx_column_type`,
// but that integers of 64 bits can also be read as those of 128.
static inline elfidx_output elfidx_output_new(size_t column, uint32_t column_type, void *values,
                                              size_t rows) {
    elfidx_output output = ELFIDX_ZERO_;
    output.kind = ELFIDX_OUTPUT_NUMBERS;
    output.column_type = column_type;
    output.column = column;
    output.data = values;
    output.data_bytes = elfidx_column_new(column_type, NULL, rows).data_bytes;
    return output;
}

// An output of any `elfidx_output_kind` but numbers, with `data_bytes` at `data`.
static inline elfidx_output elfidx_output_of_(uint32_t kind, size_t column, void *data,
                                              size_t data_bytes) {
    elfidx_output output = elfidx_output_new(column, 0, data, 0);
    output.kind = kind;
    output.data_bytes = data_bytes;
    return output;
}

// Room for `rows` row ids.
static inline elfidx_output elfidx_output_ids32(uint32_t *ids, size_t rows) {
    return elfidx_output_of_(ELFIDX_OUTPUT_IDS32, 0, ids, rows * sizeof *ids);
}

// Like `elfidx_output_ids32`, in 64 bits.
static inline elfidx_output elfidx_output_ids64(uint64_t *ids, size_t rows) {
    return elfidx_output_of_(ELFIDX_OUTPUT_IDS64, 0, ids, rows * sizeof *ids);
}

// The booleans of `column`, eight to a byte, lowest bit first.
static inline elfidx_output elfidx_output_bits(size_t column, void *data, size_t data_bytes) {
    return elfidx_output_of_(ELFIDX_OUTPUT_BITS, column, data, data_bytes);
}

// The strings of `column` end to end in `data`, with room for `rows + 1` offsets. A read ends early
// when `data` is full.
static inline elfidx_output elfidx_output_offsets32(size_t column, int32_t *offsets, size_t rows,
                                                    void *data, size_t data_bytes) {
    elfidx_output output = elfidx_output_of_(ELFIDX_OUTPUT_OFFSETS32, column, data, data_bytes);
    output.offsets = offsets;
    output.offset_count = rows + 1;
    return output;
}

// Like `elfidx_output_offsets32`, with 64-bit offsets.
static inline elfidx_output elfidx_output_offsets64(size_t column, int64_t *offsets, size_t rows,
                                                    void *data, size_t data_bytes) {
    elfidx_output output = elfidx_output_offsets32(column, NULL, rows, data, data_bytes);
    output.kind = ELFIDX_OUTPUT_OFFSETS64;
    output.offsets = offsets;
    return output;
}

// Room for `rows` strings of `column`, as the codes that `elfidx_index_string` reads.
static inline elfidx_output elfidx_output_codes(size_t column, uint32_t *codes, size_t rows) {
    return elfidx_output_of_(ELFIDX_OUTPUT_CODES, column, codes, rows * sizeof *codes);
}

// Also takes a bit for each row, which is clear for a null. A column with nulls needs it.
static inline elfidx_output elfidx_output_with_validity(elfidx_output output, uint8_t *bitmap,
                                                        size_t bitmap_bytes) {
    output.validity = bitmap;
    output.validity_bytes = bitmap_bytes;
    return output;
}

// One query of a workload. `reads` may be NULL if it only counts or takes ids.
static inline elfidx_request elfidx_request_new(double weight, const elfidx_predicate *predicates,
                                                size_t predicate_count, const size_t *reads,
                                                size_t read_count) {
    elfidx_request request = {weight, predicates, predicate_count, reads, read_count, {0, 0}};
    return request;
}

// The lowest value first, and nulls last.
static inline elfidx_sort elfidx_sort_ascending(uint32_t column) {
    elfidx_sort sort = {column, 0};
    return sort;
}

// The highest value first, and nulls last.
static inline elfidx_sort elfidx_sort_descending(uint32_t column) {
    elfidx_sort sort = {column, ELFIDX_DESCENDING};
    return sort;
}

// The same order, but with nulls before all values.
static inline elfidx_sort elfidx_sort_nulls_first(elfidx_sort sort) {
    sort.flags |= ELFIDX_NULLS_FIRST;
    return sort;
}

// Stores a sum of integers in `value`. Returns false if it is something else, or does not fit.
static inline bool elfidx_sum_to_i64(elfidx_sum sum, int64_t *value) {
    bool is_negative = sum.low >> 63;
    if (sum.kind != ELFIDX_VALUE_INT || sum.high != (is_negative ? -1 : 0)) return false;
    *value = is_negative ? -(int64_t)~sum.low - 1 : (int64_t)sum.low;
    return true;
}

// The time of a search that makes `visits` visits.
static inline double elfidx_model_time_fit_time(elfidx_model_time_fit fit, double visits) {
    return fit.slope * visits + fit.intercept;
}

#undef ELFIDX_ZERO_

#endif // ELFIDX_H
