"""Input through a pipe that stays open."""

import signal
import subprocess
from contextlib import contextmanager
from threading import Timer

import logbooks
import pytest
from hosts import COMMAND
from signals import Ctrl

PIPE = subprocess.PIPE


@contextmanager
def decoding(*flags, stdin=PIPE):
    command = [*COMMAND, "decode", "-", *flags]
    with subprocess.Popen(
        command, stdin=stdin, stdout=PIPE, stderr=PIPE, encoding="utf-8"
    ) as child:
        watchdog = Timer(60, child.kill)
        watchdog.start()
        try:
            yield child
        finally:
            watchdog.cancel()
            child.kill()


def arrives(child, words, text=""):
    if text:
        child.stdin.write(text)
        child.stdin.flush()
    return any(words in line for line in child.stdout)


def summary_after_interrupt(child):
    child.send_signal(signal.SIGINT)
    rest = child.stdout.read()
    assert (child.wait(), "Traceback" in child.stderr.read()) == (130, False)
    return rest


@pytest.mark.parametrize("flags", [[], ["--chip=ktz8869"]])
def test_a_trace_prints_as_it_arrives(flags):
    lines = [f"{x}\n" for x in logbooks.trace_lines("01=80 05=7F 01=01 900ms 05=3F")]
    with decoding(*flags) as child:
        assert arrives(child, "LED 15.0 mA", "".join(lines[:-2]))
        assert arrives(child, "LED 7.50 mA", "".join(lines[-2:]))
        assert "Lit at 7.50 mA" in summary_after_interrupt(child)


def test_a_vcd_prints_as_it_arrives():
    with decoding("--chip=ktd2801", "--format=jsonl") as child:
        assert arrives(
            child, '"code": 9,', Ctrl().off().detect().frame(9).high(900).sampled().vcd()
        )


@pytest.mark.needs("sigrok-cli")
def test_sigroks_demo_device():
    demo = [
        "sigrok-cli",
        "-d",
        "demo:analog_channels=0",
        "-c",
        "samplerate=200k",
        "--continuous",
        "-O",
        "vcd",
    ]
    with subprocess.Popen(demo, stdin=PIPE, stdout=PIPE) as source:
        try:
            with decoding("--chip=ktd3156b", "--pin=pwm=D0", stdin=source.stdout) as child:
                assert arrives(child, " ms  ")
                assert "Summary for KTD3156B" in summary_after_interrupt(child)
        finally:
            source.kill()
