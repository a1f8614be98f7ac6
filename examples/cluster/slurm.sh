#!/usr/bin/env bash
# Submits a program's shards as a Slurm job array, and a merge that waits for them all.
#
#   slurm.sh PROGRAM SHARDS FOLDER [flags for addc merge]
#
# The nodes must see FOLDER, and the same addc at the path in ADDC. The result goes to FOLDER/result.
# If a shard fails, the merge is cancelled: run the same command again to submit only what is missing.
# sbatch takes further settings from the environment, such as SBATCH_PARTITION and SBATCH_TIMELIMIT.
set -euo pipefail
usage='usage: slurm.sh PROGRAM SHARDS FOLDER [flags for addc merge]'
program=${1:?$usage} shards=${2:?$usage} folder=${3:?$usage}
export ADDC=${ADDC:-addc}

# A built file holds all that the program imports.
mkdir -p "$folder/parts" "$folder/logs"
"$ADDC" build "$program" -o "$folder/program.addb"
cd "$folder"

# A part gets its name only when it is whole.
missing=$(for shard in $(seq "$shards"); do [[ -e parts/$shard.json ]] || echo "$shard"; done | paste -sd,)
after=()
if [[ $missing ]]; then
  array=$(sbatch --parsable --job-name addc-shard --array "$missing" --output logs/%a.log /dev/stdin "$shards" <<'JOB'
#!/bin/sh
part=parts/$SLURM_ARRAY_TASK_ID
"$ADDC" run program.addb --threads "${SLURM_CPUS_PER_TASK:-1}" --shard "$SLURM_ARRAY_TASK_ID/$1" >"$part.tmp" &&
  mv "$part.tmp" "$part.json"
JOB
  )
  after=(--dependency "afterok:${array%%;*}" --kill-on-invalid-dep yes)
fi

sbatch --job-name addc-merge "${after[@]}" --output logs/merge.log /dev/stdin "${@:4}" <<'JOB'
#!/bin/sh
"$ADDC" merge parts "$@" >result.tmp && mv result.tmp result
JOB
