#!/bin/bash
# sbatch, with the partition and account of site.sh.
#   jobs/submit.sh -n 64 -t 4:00:00 jobs/embedmap.sbatch sweep ...

# shellcheck source=jobs/common.sh
. "$(dirname "$0")/common.sh"
site_sbatch "$@"
