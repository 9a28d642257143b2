from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from hosts import CAPTURES, ledtrace
from pytest import approx
from signals import Ctrl, I2c, Signal

from ledtrace.detect.request import Request
from ledtrace.playback.decoding import Decoding
from ledtrace.reports.plot_data import ASSUMED, COLUMNS, IF_ON, KNOWN, Curve, PlotData, View


def texts(path, output, *flags):
    outcome = ledtrace("plot", path, "-o", output, *flags)
    assert (outcome.status, outcome.out) == (0, ""), outcome.err
    return {each.text for each in ElementTree.parse(output).iterfind(".//{*}text")}


def lines(script, tmp_path, **side):
    signal = I2c(**side).run(script)
    with Decoding(signal.sampled().save(tmp_path / "a.vcd"), Request(), print) as decoding:
        data = PlotData(decoding.clock)
        for _, batch in decoding.batches():
            data.take(batch)
    return data.current.lines(View(0, signal.now / 1e6))


def corners(line):
    """(ms, mA), to the precision that the bytes' own time on the bus leaves."""
    points = [(round(1000 * x), round(y, 2)) for x, y in zip(*line, strict=True) if not np.isnan(y)]
    return list(dict.fromkeys(points))


def test_rails_modes_and_findings_are_labelled(tmp_path):
    found = texts(CAPTURES / "pulseview" / "ktz8869.sr", tmp_path / "a.svg")
    assert {
        "OUTP",
        "OUTN",
        "REG",
        "Standby",
        "I²C dimming",
        "lsb-not-latched ×3",
        "Time (ms)",
    } <= found
    assert "Bias (V)" not in texts(CAPTURES / "ktd2801" / "linux.vcd", tmp_path / "a.svg")


def test_ramps_take_their_programmed_time(tmp_path):
    # On in 8 ms, off in 32 ms.
    drawn = lines("HWEN^ 14=46 05=7F 9.2ms 01=01 19.7ms 01=00 49.6ms", tmp_path, HWEN=0)
    assert list(drawn) == [KNOWN]
    assert corners(drawn[KNOWN])[-5:] == [(10, 0), (18, 15), (30, 15), (62, 0), (80, 0)]


def test_what_is_assumed_is_drawn_apart(tmp_path):
    drawn = lines("14=44 05=7F 9.2ms 01=01 19.7ms 01=00 19.6ms", tmp_path)
    assert corners(drawn[IF_ON]) == [(1, 15), (10, 15)]
    assert corners(drawn[ASSUMED])[-4:] == [(10, 0), (18, 15), (30, 15), (38, 0)]
    assert corners(drawn[KNOWN]) == [(38, 0), (50, 0)]
    assert "rests on an assumption" in texts(tmp_path / "a.vcd", tmp_path / "a.svg")


def test_an_exponential_ramp_is_drawn_curved(tmp_path):
    times, values = lines("HWEN^ 02=F8 14=46 05=7F 9ms 01=01 20ms", tmp_path, HWEN=0)[KNOWN]
    start, end = times[values == 0].max(), times[values == 15].min()
    assert (end - start, np.interp((start + end) / 2, times, values) < 3) == (approx(8e-3), True)


def test_an_unlit_stretch_has_its_cause_and_is_dark_only_if_light_was_asked_for(tmp_path):
    def labels(script):
        path = I2c(HWEN=0).run(script).sampled(10**6).save(tmp_path / "a.vcd")
        return {x for x in texts(path, tmp_path / "a.svg") if x.startswith(("Dark:", "Off:"))}

    assert labels("HWEN^ 05=7F 01=01 900ms 01=00 900ms") == {"Off: not enabled"}
    assert labels("HWEN^ 05=7F 90ms 08=00 01=01 90ms") == {
        "Dark: not enabled",
        "Dark: no string enabled",
    }
    assert labels("HWEN^ 05=7F 1500ms 01=01 900ms 08=00 900ms") == {
        "Dark: not enabled",
        "Off: no string enabled",
    }


def test_thinning_keeps_a_single_spike():
    curve = Curve()
    for index in range(100_000):
        curve.move(index, 30 if index == 77_777 else 5 + index % 3, KNOWN, 0)
    times, values = curve.lines(View(0, 100_000))[KNOWN]
    assert (len(times) <= 8 * (COLUMNS + 1), np.nanmax(values), np.nanmin(values)) == (True, 30, 5)


def test_a_png_shows_the_line(tmp_path):
    path = Signal(PWM=0).pwm(25, 25, 40).sampled().save(tmp_path / "a.vcd")
    assert ledtrace("plot", path, "--chip=ktd3156b", "-o", tmp_path / "a.png").status == 0
    pixels = np.rint(matplotlib.image.imread(tmp_path / "a.png")[..., :3] * 255)
    assert (np.abs(pixels - (0x0B, 0x5C, 0xAD)) < 9).all(axis=2).any(axis=0).sum() > 800


def test_a_capture_with_no_current_says_so(tmp_path):
    path = I2c().run("00?2B").sampled().save(tmp_path / "a.vcd")
    assert "The capture sets no current" in texts(path, tmp_path / "a.svg")


@pytest.mark.parametrize("name", ['<b>&"=1+1', "$x^$", "背光"])
def test_names_stay_text(name, tmp_path):
    path = tmp_path / f"{name}.vcd"
    path.write_text(Ctrl().off().detect().frame(9).sampled().vcd().replace("CTRL", name), "utf-8")
    assert f"KTD2801: {name}.vcd ({name})" in texts(path, tmp_path / "a.svg")


def test_a_bad_call_leaves_the_files_alone(tmp_path):
    path = I2c().run("05=7F").sampled().save(tmp_path / "capture.svg")
    before = path.read_bytes()
    assert ledtrace("plot", path, "-o", tmp_path / "a.pdf").refused(".png or .svg")
    assert ledtrace("plot", path, "-o", path).refused("also an input")
    assert ledtrace("plot", tmp_path / "gone.vcd", "-o", path).refused("no such file")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.mark.parametrize("script", ["HWEN^ 1ms 05=7F 900ms", "900ms HWEN^ 1ms 15=00"])
def test_a_capture_that_is_dark_throughout_has_the_axis_of_a_lit_one(script, tmp_path):
    path = I2c(HWEN=0).run(script).sampled(10**6).save(tmp_path / "a.vcd")
    # A KTZ8869 gives 30 mA at its reset values.
    assert {"10", "20", "30"} <= texts(path, tmp_path / "a.svg")
    assert "0.10" not in texts(path, tmp_path / "a.svg")
