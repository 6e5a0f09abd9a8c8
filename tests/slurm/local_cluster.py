"""A real SLURM of one node, on loopback, with all its state in a temporary folder.

The node claims 4 cores and 2 GPUs, and enforces nothing. There is no accounting.
"""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psutil

from tests.sweeps.processes import wait_until

ARRAY_LIMIT = 3
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "squeue", "scancel", "scontrol", "sinfo")
SEARCH_PATH = f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin"

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=5
MaxArraySize={array_limit}
GresTypes=gpu
NodeName=node NodeHostname={host} NodeAddr={address} CPUs=4 RealMemory=16000 Gres=gpu:2
PartitionName=cpu Nodes=node Default=YES
PartitionName=gpu Nodes=node
"""


def why_unavailable():
    """The reason why no cluster can be started here, or None."""
    if absent := [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]:
        return f"SLURM is not installed ({absent[0]}; Debian's slurm-wlm and munge have it)"
    # SLURM listens either on every address, or on that of the host's name.
    with contextlib.suppress(OSError):
        if socket.gethostbyname(socket.gethostname()).startswith("127."):
            return None
    return "SLURM would listen beyond loopback: map this host's name to 127.0.0.1 in /etc/hosts"


@contextlib.contextmanager
def running_cluster():
    """Yield the path for SLURM_CONF. The daemons and all their jobs end with the block."""
    with contextlib.ExitStack() as stack:
        # Not pytest's folder: the path of a socket may have about 100 characters.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        address = socket.gethostbyname(socket.gethostname())
        configuration = _configure(home, address)
        environment = {**os.environ, "PATH": SEARCH_PATH, "SLURM_CONF": str(configuration)}

        def start(*command):
            log = stack.enter_context((home / f"{command[0]}.log").open("w"))
            daemon = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
            stack.callback(_stop, daemon)
            return daemon

        def ask(*command):
            return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

        def node_is_up():
            for daemon in daemons:
                assert daemon.poll() is None, (home / f"{daemon.args[0]}.log").read_text()
            return all(map(_addresses, daemons)) and ask("sinfo", "-ho", "%t").strip() == "idle"

        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        own = [f"--socket={home}/munge.socket", f"--origin={address}", *files]
        start("munged", "--foreground", "--force", *own)
        wait_until((home / "munge.socket").exists, 10)
        daemons = [start("slurmctld", "-D"), start("slurmd", "-D", "-N", "node")]
        wait_until(node_is_up, 60, pause=0.1)
        assert {ip for daemon in daemons for ip in _addresses(daemon)} == {address}
        try:
            yield configuration
        finally:
            ask("scancel", f"--user={getpass.getuser()}")  # jobs would outlive the daemons
            wait_until(lambda: not ask("squeue", "--noheader"), 30, pause=0.2)


def _configure(home, address):
    with socket.create_server((address, 0)) as one, socket.create_server((address, 0)) as other:
        ports = [one.getsockname()[1], other.getsockname()[1]]
    host, user = socket.gethostname().partition(".")[0], getpass.getuser()
    known = dict(home=home, address=address, ports=ports, array_limit=ARRAY_LIMIT)
    (home / "slurm.conf").write_text(CONFIGURATION.format(host=host, user=user, **known))
    (home / "spool").mkdir()
    (home / "munge.key").touch(mode=0o600)
    (home / "munge.key").write_bytes(os.urandom(128))
    # SLURM hands out only GPUs whose files are devices.
    (home / "gpu0").symlink_to("/dev/null")
    (home / "gpu1").symlink_to("/dev/zero")
    (home / "gres.conf").write_text(f"Name=gpu File={home}/gpu[0-1] Flags=nvidia_gpu_env\n")
    return home / "slurm.conf"


def _addresses(daemon):
    connections = psutil.Process(daemon.pid).net_connections()
    return [each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN]


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(10)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()
