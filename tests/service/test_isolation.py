import asyncio
import os
import signal
import sys
import time

import pytest

from service.errors import InvalidError
from service.isolation import Allowance, CrashError, isolated

ROOMY = Allowance(memory_bytes=2**30, cpu_seconds=30, wall_seconds=60)


def call(function, *arguments, allowance=None):
    return asyncio.run(isolated(function, *arguments, refusal=InvalidError, allowance=allowance))


def run_code(code, allowance=None):
    return call(exec, code, {}, allowance=allowance)


def test_a_refusal_arrives_whole():
    with pytest.raises(InvalidError) as refused:
        run_code("from service.errors import *; raise InvalidError.in_parameter('ration', 'no')")
    assert refused.value.errors == [{"pointer": "", "parameter": "ration", "detail": "no"}]


def test_a_bug_is_told_from_a_crash():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        call(divmod, 1, 0)
    with pytest.raises(CrashError):
        call(signal.raise_signal, signal.SIGTERM, allowance=ROOMY)


def test_each_part_of_an_allowance_holds():
    with pytest.raises(TimeoutError):
        call(time.sleep, 60, allowance=ROOMY._replace(wall_seconds=0.2))
    with pytest.raises(TimeoutError):
        run_code("while True: pass", ROOMY._replace(cpu_seconds=1, wall_seconds=600))
    if sys.platform == "linux":
        with pytest.raises(MemoryError):
            call(bytes, 2**31, allowance=ROOMY)


def test_a_cancelled_call_leaves_no_process(tmp_path):
    note = tmp_path / "pid"
    note.touch()
    code = f"import os, time; open({str(note)!r}, 'w').write(str(os.getpid())); time.sleep(60)"

    async def cancel():
        task = asyncio.create_task(isolated(exec, code, {}, refusal=InvalidError))
        while not note.read_text():
            await asyncio.sleep(0.01)
        task.cancel()
        await asyncio.wait([task])

    asyncio.run(cancel())
    with pytest.raises(ProcessLookupError):
        os.kill(int(note.read_text()), 0)


def test_a_child_finds_the_users_modules_but_not_their_service(tmp_path, monkeypatch):
    for name in "service", "solver":
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not millmix')")
    (tmp_path / "theirs.py").write_text("ANSWER = 42")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(sys, "path", ["", str(tmp_path), *sys.path])
    assert call(eval, "__import__('theirs').ANSWER", {}) == 42
