"""Threads, signals and processes."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from parts import ERROR, STONE, touches

import palpate

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork")


def slow_search():
    """With so many outliers allowed, the search runs until it is stopped."""
    sensor, part = palpate.Sensor(0.01, stylus_radius=1), palpate.Model.built_in("housing")
    robot = palpate.SimulatedProbe(part, sensor, normals=False)
    localizer = palpate.Localizer(part, sensor, outliers=14, time_limit=float("inf"))
    localizer.observe(palpate.Contact(robot.touch_at_random().position) for _ in range(30))
    return localizer


@posix_only
@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_stops_a_search_while_other_threads_run():
    localizer = slow_search()
    # The timer's thread can only send the signal if the search has let go of the GIL.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        localizer.report()
    # This waits for the search, so it shows that the search has ended too.
    assert len(localizer.readings) == 30


@posix_only
@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_stops_locate_and_frees_its_threads():
    slow = slow_search()
    # More than the pool has threads, so a search that went on would leave none for the last call.
    for _ in range(min(os.cpu_count(), 8) + 1):
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            palpate.locate(
                slow.models, slow.readings, position_error=0.01, stylus_radius=1, outliers=14, time_limit=1e9
            )
    assert '"located"' in report_of(0)


@posix_only
@pytest.mark.filterwarnings("ignore:no contact is spare")
def test_an_interrupted_move_is_neither_counted_nor_remembered():
    def start():
        localizer = palpate.Localizer(STONE, palpate.Sensor(ERROR), ray_limit=1)
        localizer.observe(map(palpate.Contact, touches(7)[0]))
        return localizer

    localizer = start()
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.005)
        with pytest.raises(KeyboardInterrupt):
            localizer.next_move()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert repr(localizer.next_move()) == repr(start().next_move()) != "None"


def report_of(seed):
    points, normals = touches(seed=seed)
    return palpate.locate(STONE, points, normals=normals, position_error=ERROR).to_json()


def test_threads_get_the_same_answers():
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(report_of, range(8))) == list(map(report_of, range(8)))


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_search():
    expected = report_of(0)
    with multiprocessing.get_context("fork").Pool(1) as children:
        assert children.apply_async(report_of, [0]).get(timeout=60) == expected


@posix_only
@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_ends_the_command():
    words = ["probe", "--block", "60,40,30", "--region", "0,0,0,99,99,99"]
    line = [sys.executable, "-m", "palpate", *words]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as command:
        assert b'"probe"' in command.stdout.readline()
        command.send_signal(signal.SIGINT)
        assert command.wait(timeout=60) == -signal.SIGINT
