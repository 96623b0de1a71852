#!/usr/bin/env bash
# Run a command against a one-node SLURM that exists only for it.
# Needs root, and Debian's slurm-wlm, munge and iproute2.
set -euo pipefail

if [ "${1:-}" != --isolated ]; then
    [ "$(id -u)" = 0 ] || { echo "Starting SLURM needs root." >&2; exit 2; }
    # Own network, mounts and processes: no real cluster is touched, and no daemon outlives this.
    exec unshare --net --mount --pid --fork --mount-proc bash "$0" --isolated "$@"
fi
shift

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # SLURM cannot resolve names on 127.0.0.1 alone
mount -t tmpfs -o mode=755 slurm /etc/slurm  # job steps look for slurm.conf only here
home=/etc/slurm
node=$(hostname -s)
mkdir $home/state $home/spool

cat > $home/slurm.conf <<CONF
ClusterName=test
SlurmUser=root
SlurmctldHost=$node(127.0.0.1)
SlurmctldPidFile=$home/controller.pid
SlurmdPidFile=$home/node.pid
SlurmdSpoolDir=$home/spool
StateSaveLocation=$home/state
AuthInfo=socket=$home/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
MinJobAge=43200
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=test Nodes=ALL Default=YES State=UP
CONF

wait_until() {
    for _ in $(seq 100); do "$@" && return; sleep 0.3; done
    tail $home/*.log >&2
    exit 1
}
node_is_idle() { [ "$(timeout 2 sinfo --noheader --format %T 2>/dev/null)" = idle ]; }

mungekey --create --keyfile $home/munge.key
munged --foreground --force --key-file $home/munge.key --socket $home/munge.socket \
    --pid-file $home/munge.pid --seed-file $home/munge.seed &>$home/munge.log &
wait_until test -S $home/munge.socket
slurmctld -D &>$home/controller.log &
slurmd -D &>$home/node.log &
wait_until node_is_idle

status=0
FES_TEST_SLURM=1 USER=root "$@" || status=$?
exit $status
