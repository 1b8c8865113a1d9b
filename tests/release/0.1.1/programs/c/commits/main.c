// A writer appends, deletes and commits without end. This program kills it at random moments, and
// checks each time that the folder holds exactly the rows of the writer's last commit.

#define _POSIX_C_SOURCE 200809L

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "store.h"

// Commit `n`, from 0, appends the next `BATCH` rows and deletes the row with the id `STRIDE * n`.
enum { KILLS = 30, BATCH = 500, STRIDE = 7 };

// What the writer tells of a commit once it is complete.
typedef struct receipt {
    uint64_t commits, written, table_bytes;
} receipt;

static elfidx_error error;

static void require(bool holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "commits: %s\n", what);
    exit(EXIT_FAILURE);
}

static uint32_t value_of(uint64_t id) { return (uint32_t)(id * 2654435761u) % 100000; }

static uint64_t commits_in(const elfidx_table *table) {
    uint64_t next_id = 0;
    if (table) check(elfidx_table_next_id(table, &next_id, &error), &error);
    require(next_id % BATCH == 0, "a commit is there in part");
    return next_id / BATCH;
}

static void write_for_ever(int receipts) {
    uint32_t values[BATCH];
    const elfidx_column none = elfidx_column_new(ELFIDX_U32, NULL, 0);
    const elfidx_column batch = elfidx_column_new(ELFIDX_U32, values, BATCH);
    elfidx_table *table = store_open();
    if (!table) check(elfidx_table_new(&none, 1, elfidx_malloc(), &table, &error), &error);
    for (uint64_t n = commits_in(table);; n++) {
        const uint64_t doomed = STRIDE * n;
        for (int row = 0; row < BATCH; row++) values[row] = value_of(n * BATCH + row);
        check(elfidx_table_append(table, &batch, 1, NULL, &error), &error);
        check(elfidx_table_delete(table, &doomed, 1, NULL, &error), &error);
        receipt done = {n + 1, store_commit(table), 0};
        check(elfidx_table_bytes(table, &done.table_bytes, &error), &error);
        require(write(receipts, &done, sizeof done) == sizeof done, "nobody takes the receipts");
    }
}

static void check_rows(const elfidx_table *table, uint64_t commits) {
    uint64_t ids[1024], total = 0;
    uint32_t values[1024];
    const elfidx_output outputs[] = {elfidx_output_ids64(ids, 1024),
                                     elfidx_output_new(0, ELFIDX_U32, values, 1024)};
    elfidx_selection all;
    elfidx_rows rows;
    size_t column = 0, count;
    check(elfidx_table_select(table, NULL, 0, &all, &error), &error);
    check(elfidx_selection_reader(&all, &column, 1, &rows, &error), &error);
    do {
        check(elfidx_rows_read(&rows, outputs, 2, &count, &error), &error);
        for (size_t i = 0; i < count; i++, total++) {
            require(values[i] == value_of(ids[i]), "a row has the wrong value");
            require(ids[i] % STRIDE != 0 || ids[i] >= STRIDE * commits, "a deleted row is back");
        }
    } while (count > 0);
    require(total == commits * (BATCH - 1), "rows are missing");
    elfidx_rows_free(&rows);
    elfidx_selection_free(&all);
}

int main(int argc, char **argv) {
    require(argc == 2 && chdir(argv[1]) == 0, "usage: commits EMPTY_FOLDER");
    require(access("manifest", F_OK) != 0, "the folder holds a table already");
    uint64_t commits = 0, written = 0, whole = 0;
    for (int round = 0; round < KILLS; round++) {
        int ends[2], status;
        require(pipe(ends) == 0, "no pipe");
        pid_t writer = fork();
        require(writer >= 0, "no process");
        if (writer == 0) close(ends[0]), write_for_ever(ends[1]);
        close(ends[1]);

        // Every other writer gets to finish a commit, so that a slow machine makes progress too.
        receipt done;
        bool has_receipt = round % 2 == 0 && read(ends[0], &done, sizeof done) == sizeof done;
        nanosleep(&(struct timespec){0, rand() % 20000 * 1000L}, NULL);
        kill(writer, SIGKILL);
        require(waitpid(writer, &status, 0) == writer && WIFSIGNALED(status) &&
                    WTERMSIG(status) == SIGKILL,
                "the writer failed");
        for (; has_receipt || read(ends[0], &done, sizeof done) == sizeof done; has_receipt = 0) {
            commits = done.commits, written += done.written, whole += done.table_bytes;
        }
        close(ends[0]);

        // The writer may have died between a commit and its receipt.
        elfidx_table *table = store_open();
        uint64_t found = commits_in(table);
        require(found == commits || found == commits + 1, "this is not the last commit");
        check_rows(table, commits = found);
        elfidx_table_free(table);
    }
    printf("killed %d times, and each time reopened at the last commit\n", KILLS);
    printf("commits %" PRIu64 "\nwritten %.2f MB, where whole tables would be %.2f MB\n", commits,
           (double)written / 1e6, (double)whole / 1e6);
    return 0;
}
