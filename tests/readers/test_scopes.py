"""Oscilloscopes' CSV, each with PWM at 10 kHz and 30 %, and what else analysers save."""

import formats
import numpy as np
import pytest
from hosts import jsonl
from pytest import approx
from signals import I2c, Signal

from ledtrace.playback.inputs import open_input
from ledtrace.readers.capture import Settings

VOLTS = [(index, 3.3 if index % 100 < 30 else 0.04) for index in range(1000)]


def table(head, row):
    return head + "".join(f"{row(index, volts)}\n" for index, volts in VOLTS)


def beside(index, volts):
    setting = ["Record Length,1000", "Sample Interval,1e-6", ",", "Source,CH2"][
        index if index < 4 else 2
    ]
    return f"{setting},, {index * 1e-6:.12f}, {volts},"


LAYOUTS = {
    "row of units": table("Time,Channel A\n(us),(mV)\n\n", lambda n, v: f"{n},{v * 1000:.1f}"),
    "over range": table("Time,A\n(ms),(V)\n", lambda n, v: f"{n / 1000},{'∞' if v > 3 else v}"),
    "beside settings": table("", beside),
    "caption": table(
        "Source,CH1,\nTime,01-Jan-26,\nWaveform Data,\n", lambda n, v: f"{n * 1e-6:e},{v},"
    ),
    "two captions": table(
        "Waveform Data,,Waveform Data,\n", lambda n, v: f"{n * 1e-6:e},{v},{n * 1e-6:e},0.1"
    ),
    "in s": table("in s,C1 in V\n", lambda n, v: f"{n * 1e-6:E},{v:E}"),
    "unstated millivolts": table(
        "#timebase=4(ps),#voltbase=1(uV)\n\n", lambda n, v: f"{n * 1e-6:E},{v * 1000}"
    ),
    "index": table(
        "Time interval\t:,1.00uS\n\nindex,CH1_Voltage(mV)\n", lambda n, v: f"{n},{v * 1000}"
    ),
    "microvolts": table("Time [s];CH1 [µV]\n", lambda n, v: f"{n * 1e-6:.6f};{v * 1e6:.0f}"),
    "text": table("Time,Bus,PWM\n", lambda n, v: f"{n * 1e-6:.6f},h{n:X},{int(v > 3)}"),
}


@pytest.mark.parametrize("flags", [[], ["--threshold=1.5"]])
@pytest.mark.parametrize("chip", ["ktd3156b", "ktd2801"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name, chip, flags, tmp_path):
    (tmp_path / "a").write_text(LAYOUTS[name], "utf-8")
    runs = jsonl(tmp_path / "a", "--chip", chip, *flags).events.of("pwm")
    assert [(x["frequency_hz"], x["duty"]) for x in runs] == [approx((10e3, 0.3))]


def test_a_column_of_text_is_refused_only_if_it_is_wanted(tmp_path):
    (tmp_path / "a").write_text(LAYOUTS["text"])
    assert jsonl(tmp_path / "a", "--chip=ktd3156b", "--pin=pwm=Bus").refused("line 2", "'h0'")


def test_spikes_to_both_sides_are_no_logic_signal(tmp_path):
    spikes = {0: 1.5, 30: -1.5}
    (tmp_path / "a").write_text(
        table("Time [us],CH1\n", lambda n, v: f"{n},{spikes.get(n % 100, 0.01)}")
    )
    assert jsonl(tmp_path / "a", "--chip=ktd3156b").refused("no logic signal")


def test_a_trimmed_sal_and_an_unknown_version(tmp_path):
    wave = I2c().run("05=01 1ms 05=02 1ms 05=03").sampled()
    events = jsonl(formats.sal(wave, tmp_path / "a", trim=(9000, 22_000))).events
    assert events == jsonl(wave.cut(9000, 22_000).save(tmp_path / "a.vcd")).events
    assert events.accesses == [("write", 5, 2)]
    assert jsonl(formats.sal(wave, tmp_path / "b", version=4)).refused("version 4")


def test_a_real_sal_equals_its_export(exports):
    def edges(name):
        capture = open_input(exports / name, Settings(print))
        found = np.concatenate([x.edges[0] for x in capture.blocks([0], [0])]) / capture.rate
        capture.close()
        return found

    saved, exported = edges("saleae_cap1.sal"), edges("saleae_cap1.csv")
    assert len(saved) == 925 and np.diff(saved) == approx(np.diff(exported), abs=2e-9)
    assert jsonl(exports / "saleae_cap3_trimmed.sal").refused("cannot tell the chip")


def test_a_dsl_saved_between_cursors(tmp_path):
    header = "[header]\ntotal samples = 90000\ntotal blocks = 1\nsamplerate = 1 MHz\nprobe0 = PWM\n"
    bits = np.packbits([volts > 3 for _, volts in VOLTS], bitorder="little").tobytes()
    outcome = jsonl(
        formats.zip_file(tmp_path / "a", {"header": header, "L-0/0": bits}), "--chip=ktd3156b"
    )
    assert (outcome.events.values("pwm", "duty"), "only a part" in outcome.err) == ([0.3], True)


def test_escapes_in_a_sessions_names(tmp_path):
    wave = Signal(**{r"\sa\\b": 0}).pwm(30, 70, 9).sampled(10**6)
    path = formats.sigrok_session(wave, tmp_path / "a")
    assert jsonl(path, "--chip=ktd3156b", "--pin", "pwm= a\\b").events.last("pwm")["duty"] == 0.3
