/* The records that this rank answers for: those it wrote, and its share of what earlier runs left.
 * Every chunk is in at most one rank's ledger, and that rank puts it into the result file. */
#ifndef RUN_LEDGER_H
#define RUN_LEDGER_H

#include "run/census.h"
#include "run/journal.h"
#include "run/tally.h"

typedef struct {
    int64_t chunk;
    uint64_t offset;
    uint32_t file; /* in ledger->files */
    uint32_t done, header_checksum;
} ledger_entry;

typedef struct {
    const run_plan *plan;
    const run_journal *journal;
    uint64_t fingerprint;
    bytes files;                /* journal_name */
    bytes finished, unfinished; /* ledger_entry */
    run_tally tally;            /* of the finished chunks */
    set_census sets;

    /* What ledger_recover found, on all ranks together. */
    uint8_t *taken; /* a bit for each chunk that has a record; NULL if none was looked for */
    uint8_t *whole; /* a bit for each whose record has all its points */
    uint64_t recovered_points, damaged_places;

    bytes record; /* the one read last */
    uint32_t open_file;
    int descriptor;
} run_ledger;

/* Free the ledger even if this fails. */
em_status ledger_init(run_ledger *ledger, const run_plan *plan, const run_journal *journal,
                      uint64_t fingerprint, em_error *error);
void ledger_free(run_ledger *ledger);

/* Every rank must call. Shares out the journal's files among the workers, and keeps for each chunk
 * the sound record that got furthest. */
em_status ledger_recover(run_ledger *ledger, em_error *error);

/* Returns the number of the file. */
uint32_t ledger_add_file(run_ledger *ledger, const journal_name *name);

/* Enters a record as finished, and adds it to the tally and the sets. */
void ledger_add(run_ledger *ledger, uint32_t file, uint64_t offset, const bytes *record);

/* Does so with the unfinished records, for a file of the finished part. */
void ledger_add_unfinished(run_ledger *ledger);

/* Reads and checks an entry's record, into ledger->record. */
em_status ledger_read(run_ledger *ledger, const ledger_entry *entry, em_error *error);

bool ledger_is_whole_chunk(const run_ledger *ledger, const ledger_entry *entry);

/* Removes this rank's files. */
void ledger_remove_files(run_ledger *ledger);

#endif
