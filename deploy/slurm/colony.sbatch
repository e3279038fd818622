#!/usr/bin/env bash
# One search on several Slurm nodes. Before its time runs out it saves and requeues, and then it resumes.
#
#   sbatch --nodes=4 deploy/slurm/colony.sbatch RUN_DIR hunt 32
#   sbatch --nodes=4 deploy/slurm/colony.sbatch RUN_DIR solve problem.dat --time 3d
#   sbatch --array=1-8 deploy/slurm/colony.sbatch RUN_DIR hunt 29 --exhaustive
#
# `colony` and `ray` must be on the PATH of every node, and RUN_DIR on a shared file system.
#SBATCH --job-name=colony
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail

if [ $# -lt 3 ]; then
    echo "usage: sbatch colony.sbatch RUN_DIR solve|hunt|study ARGUMENT..." >&2
    exit 2
fi
run_dir=$1
shift
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ] && [[ " $* " = *" --exhaustive "* && " $* " != *" --shard"* ]]; then
    # Task I of an array takes shard I. To send one task again alone, set COLONY_SHARDS.
    if [ "$SLURM_ARRAY_TASK_ID" -lt 1 ]; then
        echo "colony.sbatch: shards count from 1, so number the array's tasks from 1" >&2
        exit 2
    fi
    shard=$SLURM_ARRAY_TASK_ID/${COLONY_SHARDS:-$SLURM_ARRAY_TASK_MAX}
    run_dir=$run_dir/shard-${shard/\//-of-}
    set -- "$@" --shard "$shard"
fi
if [ "$1" = hunt ] && [ "${SLURM_RESTART_COUNT:-0}" -gt 0 ] && [ -e "$run_dir/job.json" ]; then
    # A repeated solve or study uses what is left of its budget, but a hunt would get its --time anew.
    repeat=()
    while [ $# -gt 0 ]; do
        case $1 in
            --workers | --max-workers | --output) repeat+=("$1" "$2") ;;
            --workers=* | --max-workers=* | --output=* | --oversubscribe | --json) repeat+=("$1") ;;
        esac
        shift
    done
    command=(resume "$run_dir" "${repeat[@]}")
else
    command=("$@" --run-dir "$run_dir")
fi

python=$(dirname "$(readlink -f "$(command -v colony)")")/python
[ -x "$python" ] || python=python3
head_ip=${COLONY_HEAD_IP:-}
for name in "$SLURMD_NODENAME" "$(hostname)"; do  # Slurm's name for a node need not be a host name.
    [ -n "$head_ip" ] || head_ip=$(getent ahostsv4 "$name" | awk 'NR == 1 {print $1}') || true
done
if [ -z "$head_ip" ]; then
    echo "colony.sbatch: neither $SLURMD_NODENAME nor $(hostname) resolves; set COLONY_HEAD_IP" >&2
    exit 1
fi
port=${COLONY_PORT:-$((20000 + SLURM_JOB_ID % 10000))}
RAY_AUTH_TOKEN=$("$python" -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
ulimit -n "$(ulimit -Hn)" || true
node=(ray start --block --temp-dir="${COLONY_RAY_TMP:-/tmp}/colony-$SLURM_JOB_ID" --object-store-memory=1000000000)

started=() head="" search="" requeue=no
# shellcheck disable=SC2317  # Reached through the traps.
stop_search() {
    if [ -n "$search" ]; then kill -TERM "$search" 2>/dev/null || true; else finish 143; fi
}
finish() {
    if [ "$requeue" = yes ] && [ "$1" -eq 143 ]; then scontrol requeue "$SLURM_JOB_ID"; fi
    exit "$1"
}
trap 'requeue=yes; stop_search' USR1
trap stop_search TERM
# The head ignores SIGTERM, and its processes end with the one that started them.
trap 'kill -KILL ${head:+"$head"} 2>/dev/null || true; kill -TERM "${started[@]}" 2>/dev/null || true; wait' EXIT

# Waits until the cluster has this many nodes. It runs in the background so that the traps can fire.
await_nodes() {
    timeout "${COLONY_START_SECONDS:-300}" "$python" -P - "$head_ip" "$port" "$1" <<'PYTHON' &
import socket, sys, time
import ray

host, port, wanted = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
while socket.socket().connect_ex((host, port)):
    time.sleep(0.5)
ray.init(address=f"{host}:{port}", logging_level="ERROR")
while sum(node["Alive"] for node in ray.nodes()) < wanted:
    time.sleep(0.5)
PYTHON
    started+=($!)
    if ! wait $!; then
        echo "colony.sbatch: the cluster did not reach $1 nodes" >&2
        exit 1
    fi
    unset 'started[-1]'
}

# The batch script runs on the first node, which becomes the head and keeps a core for the queen.
# Slurm signals every process, and the queen must outlive the signal to be saved.
unsignalled='import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP, signal.SIGINT, signal.SIGTERM})
os.execvp(sys.argv[1], sys.argv[1:])'
"$python" -P -c "$unsignalled" \
    "${node[@]}" --head --node-ip-address="$head_ip" --port="$port" --include-dashboard=false \
    --num-cpus=$((SLURM_CPUS_ON_NODE > 1 ? SLURM_CPUS_ON_NODE - 1 : 1)) &
head=$!
await_nodes 1
others=$((SLURM_JOB_NUM_NODES - 1))
if [ "$others" -gt 0 ]; then
    srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" --cpu-bind=none \
        --no-kill --kill-on-bad-exit=0 --wait=0 "${node[@]}" --address="$head_ip:$port" &
    started+=($!)
    await_nodes "$SLURM_JOB_NUM_NODES"
fi

colony "${command[@]}" --address "$head_ip:$port" &
search=$!
# A trapped signal ends `wait` early, while the search is still saving.
while kill -0 "$search" 2>/dev/null; do wait "$search" || true; done
status=0
wait "$search" || status=$?
finish "$status"
