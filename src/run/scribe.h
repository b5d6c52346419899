/* Writes one worker's records to the journal. */
#ifndef RUN_SCRIBE_H
#define RUN_SCRIBE_H

#include "run/ledger.h"

typedef struct {
    int descriptor;
    uint32_t number; /* in the ledger */
    journal_path path;
    uint64_t start, end; /* of the newest record */
    bool is_synced;
} scribe_file;

typedef struct {
    run_ledger *ledger;
    scribe_file records, checkpoint;
    double last_sync;
} run_scribe;

/* Creates this rank's file of records. Close the scribe even if this fails. */
em_status scribe_open(run_scribe *scribe, run_ledger *ledger, em_error *error);

/* Appends a finished chunk and enters it in the ledger. Syncs every few seconds. */
em_status scribe_append(run_scribe *scribe, const bytes *record, em_error *error);

/* Saves an unfinished chunk, durably, without touching the checkpoint before it. */
em_status scribe_checkpoint(run_scribe *scribe, const bytes *record, em_error *error);

/* Makes everything durable. */
em_status scribe_sync(run_scribe *scribe, em_error *error);

/* After a sync: fails unless the storage has every finished chunk that was appended. */
em_status scribe_read_back(run_scribe *scribe, em_error *error);

void scribe_close(run_scribe *scribe);

#endif
