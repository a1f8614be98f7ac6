#!/usr/bin/env bash
# Tries both scripts against an sshd and a one-node Slurm that it starts on the loopback address.
# Each time it kills a shard, runs the script again, and compares the result with that of `addc run`.
#
#   ADDC=/path/to/addc loopback.sh PROGRAM
#
# It needs root, a host name that resolves to the loopback address, a program whose shards last for a
# moment, and Debian's parallel, rsync, openssh-server, slurm-wlm and munge.
set -euo pipefail
program=$(realpath "${1:?usage: ADDC=/path/to/addc loopback.sh PROGRAM}")
here=$(dirname "$(realpath "$0")")
real_addc=$(realpath "${ADDC:?set ADDC to the path of addc}")
host=$(hostname -s)
[[ $(getent ahostsv4 "$host") == 127.* ]] || { echo "$host is not a loopback address" >&2; exit 1; }

scratch=$(mktemp -d)
daemons=()
trap 'kill "${daemons[@]}"; wait; rm -r "$scratch"' EXIT
chmod 755 "$scratch"
cd "$scratch"
"$real_addc" run "$program" >expected

# This stands in for addc. It notes each shard that starts, and kills shard 3 the first time.
export ADDC=$scratch/addc
cat >"$ADDC" <<SCRIPT
#!/bin/sh
case "\$*" in *--shard*) echo "\$*" >>$scratch/started ;; esac
case "\$*" in *"--shard 3/"*) mkdir $scratch/killed 2>/dev/null && { (sleep 0.02; kill -KILL \$\$) & } ;; esac
exec $real_addc "\$@"
SCRIPT
chmod +x "$ADDC"

check() {
  cmp expected "$2"
  [[ $(wc -l <started) == 7 && $(grep -c 'shard 3/' started) == 2 ]]
  rm -r started killed
  echo "$1: shard 3 of 6 was killed, only it ran again, and the result is that of addc run"
}

await() {
  for _ in $(seq 600); do "$@" && return; sleep 0.5; done
  echo "gave up waiting for: $*" >&2
  return 1
}

try_parallel() {
  ssh-keygen -q -t ed25519 -N '' -f host_key
  ssh-keygen -q -t ed25519 -N '' -f key
  echo "[127.0.0.1]:22022 $(<host_key.pub)" >known_hosts
  mkdir -p /run/sshd
  /usr/sbin/sshd -D -f /dev/null -E sshd.log -h "$scratch/host_key" -o ListenAddress=127.0.0.1:22022 \
    -o AuthorizedKeysFile="$scratch/key.pub" -o StrictModes=no -o PidFile=none \
    -o PasswordAuthentication=no -o KbdInteractiveAuthentication=no &
  daemons+=($!)

  export PARALLEL_SSH="ssh -F /dev/null -p 22022 -i $scratch/key -o BatchMode=yes -o UserKnownHostsFile=$scratch/known_hosts"
  echo 2/127.0.0.1 >hosts
  await bash -c "$PARALLEL_SSH -q 127.0.0.1 true"

  if "$here/parallel.sh" "$program" 6 ssh hosts; then return 1; fi
  "$here/parallel.sh" "$program" 6 ssh hosts >found
  check "GNU Parallel" found
}

node_is_idle() { [[ $(sinfo -h -o %T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue -h) ]]; }

try_slurm() {
  mungekey --create --keyfile munge.key
  munged --foreground --key-file "$scratch/munge.key" --socket "$scratch/munge" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2>munge.log &
  daemons+=($!)
  await test -S munge

  export SLURM_CONF=$scratch/slurm.conf
  mkdir state spool
  cat >"$SLURM_CONF" <<CONF
ClusterName=loopback
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=26817
SlurmdPort=26818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES
CONF
  slurmctld -D 2>slurmctld.log &
  daemons+=($!)
  slurmd -D 2>slurmd.log &
  daemons+=($!)
  await node_is_idle

  "$here/slurm.sh" "$program" 6 slurm
  await queue_is_empty
  [[ ! -e slurm/result ]]
  "$here/slurm.sh" "$program" 6 slurm
  await queue_is_empty
  check Slurm slurm/result
}

try_parallel
try_slurm
