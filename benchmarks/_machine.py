"""The hardware and the versions that a run had."""

import os
import platform
from pathlib import Path
from typing import Any

from bnp import catalog


def machine(model: str) -> dict[str, Any]:
    """Describe this machine and the versions on it."""
    processor, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    memory = ""
    if hasattr(os, "sysconf"):
        memory = f"{os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 2**30:.0f} GB, "
    hardware = f"{processor}, {os.cpu_count()} cores, {memory}{platform.system()}"
    return {"hardware": hardware, "versions": catalog.versions(model)}
