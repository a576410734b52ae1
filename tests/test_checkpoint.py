import os
import signal
import struct
import subprocess
import sys
import time

import numpy as np
import pytest

import obstream as ob
from obstream.checkpoints import file as checkpoint

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and resource limits")


@pytest.fixture
def path(tmp_path):
    stream = ob.Stream(ob.Quantile(0.5))
    stream.update_many(range(9))
    stream.save(tmp_path / "stream.obs")
    return tmp_path / "stream.obs"


def test_any_cut_and_any_changed_byte_is_noticed(path):
    whole = path.read_bytes()
    for at in range(len(whole)):
        for spoilt in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(spoilt)
            with pytest.raises(ob.CheckpointError, match=r"stream\.obs"):
                ob.load(path)


def test_a_newer_format_and_a_foreign_file_are_named_as_such(path):
    whole = path.read_bytes()
    path.write_bytes(whole[:13] + struct.pack("<I", checkpoint.VERSION + 1) + whole[17:])
    with pytest.raises(ob.CheckpointError, match="newer"):
        ob.load(path)
    path.write_text("wait\n1.5\n")
    with pytest.raises(ob.CheckpointError, match="not an obstream checkpoint"):
        ob.load(path)


def test_saving_onto_a_folder_or_into_none_is_refused(path):
    with pytest.raises(ValueError, match="ordinary file"):
        ob.Stream().save(path.parent)
    with pytest.raises(FileNotFoundError, match=r"absent.stream"):
        ob.Stream().save(path.parent / "absent" / "stream")


@posix
def test_saving_keeps_a_link_and_the_permissions(path):
    path.chmod(0o600)
    (link := path.with_name("link")).symlink_to(path)
    ob.Stream().save(link)
    assert (ob.load(path).n, link.is_symlink(), path.stat().st_mode & 0o777) == (0, True, 0o600)


@posix
def test_a_write_that_runs_out_of_room_leaves_the_old_checkpoint_whole(path):
    import resource

    stream = ob.load(path)
    stream.update_many(range(100_000))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    usual = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"stream\.obs"):
            stream.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, usual)
    assert ob.load(path).n == 9
    assert list(path.parent.iterdir()) == [path]


KILL_WHILE_SAVING = """
import os, random, signal, sys, time
import obstream as ob
path, delays, counts = sys.argv[1], random.Random(0), set()
for _ in range(200):
    stream = ob.load(path)
    assert stream.estimate == (stream.n - 1) // 2
    counts.add(stream.n)
    ready, signal_ready = os.pipe()
    if not (child := os.fork()):
        os.write(signal_ready, b".")
        while True:
            stream.update_many(range(stream.n, stream.n + 100))
            stream.save(path)
    os.read(ready, 1)
    time.sleep(delays.uniform(0, 0.008))
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    os.close(ready), os.close(signal_ready)
print(len(counts))
"""


@posix
def test_a_process_killed_while_saving_always_leaves_a_checkpoint(path):
    command = [sys.executable, "-c", KILL_WHILE_SAVING, str(path)]
    assert int(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout) > 1
    drafts = list(path.parent.glob(".*.draft"))
    assert drafts, "no kill fell within a save"
    for draft in drafts:
        os.utime(draft, (time.time() - 7200,) * 2)
    ob.load(path).save(path)
    assert list(path.parent.iterdir()) == [path]


def test_plain_state_comes_back_as_it_was(tmp_path):
    state = {"a": [1, None, "é", 0.1, {"b": np.arange(6.0).reshape(2, 3).T}], "c": np.empty((0, 2))}
    checkpoint.write(tmp_path / "state", state)
    np.testing.assert_equal(checkpoint.read(tmp_path / "state"), state)
