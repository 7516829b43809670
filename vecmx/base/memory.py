"""How much memory this process may take."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_PROCESS = Path("/proc/self")


def usable_memory() -> int:
    """The usable bytes: the least of the machine's, a container's cap and the process's own."""
    if sys.platform == "win32":
        return _installed_on_windows()
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([installed, *_cgroup_limits(_CGROUPS, _OWN_PROCESS), *_left_under_ulimit()])


def _installed_on_windows() -> int:
    import ctypes

    # MEMORYSTATUSEX is eight 64-bit words. It opens with its own size, and then has the total.
    status = (ctypes.c_uint64 * 8)(64)
    ctypes.windll.kernel32.GlobalMemoryStatusEx(status)  # type: ignore[attr-defined]
    return int(status[1])


@cache
def _cgroup_limits(root: Path, process: Path) -> tuple[int, ...]:
    """The memory caps of the process's own group and of each group above it, in both versions."""
    groups = [Path()]
    with suppress(OSError):
        for line in (process / "cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                own = Path(path.lstrip("/"))
                groups += [own, *own.parents]
    limits = []
    for group in groups:
        version_1 = root / "memory" / group / "memory.limit_in_bytes"
        version_2 = root / group / "memory.max"
        for file in (version_1, version_2):
            with suppress(OSError, ValueError):  # There is no such file, or it says "max".
                limits.append(int(file.read_text()))
    return tuple(limits)


def _left_under_ulimit() -> list[int]:
    """What each ulimit leaves.

    Such caps count the libraries too, so what is mapped already comes off them.
    """
    import resource

    left = []
    for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            left.append(max(limit - _bytes_in_use(field), 0))
    return left


def _bytes_in_use(field: str) -> int:
    with suppress(OSError):  # Only Linux tells.
        for line in (_OWN_PROCESS / "status").read_text().splitlines():
            if line.startswith(f"{field}:"):
                return 1024 * int(line.split()[1])
    return 0
