"""The cores that a process may use."""

import os

import pytest
from ucgna.solvers.cores import usable_cores

V1 = {"cpu/job/cpu.cfs_quota_us": "300000\n", "cpu/job/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("own", "files", "cores"),
    [
        ("", {}, 8),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "5000 100000"}, 1),
        ("0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "max 100000"}, 4),
        ("0::/a", {"a/cpu.max": "6400000 100000"}, 8),
        ("5:memory:/\n4:cpu,cpuacct:/job", V1, 3),
        ("4:cpu:/job", V1 | {"cpu/job/cpu.cfs_quota_us": "-1\n"}, 8),
    ],
)
def test_the_least_of_affinity_and_quotas(tmp_path, monkeypatch, own, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    for name, text in [("proc/self/cgroup", own), *((f"sys/fs/cgroup/{n}", t) for n, t in files.items())]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores
