#!/usr/bin/python3
"""Runs a command beside a one-node Slurm cluster on loopback: cluster.py COMMAND...

The cluster has its own folder, key and ports, and where the system allows it a network of its own.
"""
import fcntl
import getpass
import ipaddress
import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

SKIPPED = 77
CONFIGURATION = """\
ClusterName=psi
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr={address} CPUs=4
PartitionName=all Nodes=ALL Default=YES
"""


def isolate():
    """Starts this program again in a network that has only loopback, if it can."""
    if os.environ.get("PSI_ISOLATED"):
        socket.sethostname("localhost")
        set_flags, set_address, up = 0x8914, 0x8916, 0x1
        with socket.socket() as control:
            fcntl.ioctl(control, set_flags, struct.pack("16sH22x", b"lo", up))
            # The resolver refuses IPv4 on a host whose only address is 127.0.0.1.
            fcntl.ioctl(control, set_address,
                        struct.pack("16sH2x4s16x", b"lo:1", socket.AF_INET, socket.inet_aton("127.0.0.2")))
        return
    unshare = ["unshare", "--net", "--uts"]
    if subprocess.run([*unshare, "true"], stderr=subprocess.DEVNULL, check=False).returncode == 0:
        os.execvpe("unshare", [*unshare, sys.executable, *sys.argv], {**os.environ, "PSI_ISOLATED": "1"})
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        print("Slurm would listen beyond loopback here: this host's name has another address")
        sys.exit(SKIPPED)


def free_ports(count):
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


@contextmanager
def daemon(folder, name, *arguments):
    with open(folder / f"{name}.log", "w") as log, \
            subprocess.Popen([f"/usr/sbin/{name}", *arguments], stdout=log, stderr=log) as process:
        try:
            yield
        finally:
            process.kill()


def wait_for(folder, is_ready):
    deadline = time.monotonic() + 120
    while not is_ready():
        if time.monotonic() > deadline:
            raise TimeoutError("\n".join(log.read_text() for log in folder.glob("*.log")))
        time.sleep(0.1)


@contextmanager
def cluster():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="psi-slurm-")))
        host = socket.gethostname()
        (folder / "slurm.conf").write_text(CONFIGURATION.format(
            host=host.split(".")[0], address=socket.gethostbyname(host), ports=free_ports(2),
            user=getpass.getuser(), folder=folder))
        os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        folder.chmod(0o755)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        files = [f"--{option}-file={folder}/munge.{option}" for option in ("key", "pid", "seed")]
        stack.enter_context(daemon(folder, "munged", "-F", f"--socket={folder}/munge.socket", *files))
        wait_for(folder, (folder / "munge.socket").exists)
        stack.enter_context(daemon(folder, "slurmctld", "-D"))
        stack.enter_context(daemon(folder, "slurmd", "-D"))
        wait_for(folder, lambda: subprocess.run(["sinfo", "--noheader", "--format=%t"], capture_output=True,
                                                text=True, check=False).stdout.strip() == "idle")
        yield


if __name__ == "__main__":
    isolate()
    with cluster():
        status = subprocess.call(sys.argv[1:])
    sys.exit(status)
