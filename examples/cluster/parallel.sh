#!/usr/bin/env bash
# Runs a program's shards over ssh with GNU Parallel, and prints the result.
#
#   parallel.sh PROGRAM SHARDS FOLDER HOSTS [flags for addc merge]
#
# HOSTS is a file with a login on each line, such as me@node1. Put ssh's options in ~/.ssh/config or in
# PARALLEL_SSH, since Parallel cannot resume a log whose logins have spaces. Each host needs rsync, and
# the same addc at the path in ADDC. FOLDER keeps the parts and the job log: run the same command again
# to do only the shards that failed or never started.
set -euo pipefail
usage='usage: parallel.sh PROGRAM SHARDS FOLDER HOSTS [flags for addc merge]'
program=${1:?$usage} shards=${2:?$usage} folder=${3:?$usage} hosts=$(realpath "${4:?$usage}")
addc=${ADDC:-addc}

# A built file holds all that the program imports.
mkdir -p "$folder"
"$addc" build "$program" -o "$folder/program.addb"
cd "$folder"

# Parallel starts a job for each core of each host, so a job takes one thread.
seq "$shards" |
  parallel --sshloginfile "$hosts" --joblog jobs.log --resume-failed --results 'parts/{}.part' \
    --workdir ... --transferfile program.addb --cleanup \
    "$addc" run program.addb --threads 1 --shard "{}/$shards" >/dev/null ||
  echo "some shards failed; see $folder/jobs.log, and run this again" >&2

"$addc" merge parts/*.part "${@:5}"
