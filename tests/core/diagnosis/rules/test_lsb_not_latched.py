from boundaries import boundary_tests, ktz, run, severities

CASES = [
    ktz("lsb-not-latched", "04=01 9.7ms 05=01", "04=01 9.75ms 05=01"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("lsb-not-latched") == dict.fromkeys(chips, "warning")


def test_a_fade_in_the_wrong_order_shows_the_stale_low_bits():
    events = run(
        "01=01 05=12 04=03 16ms 05=24 04=07 16ms 05=36 04=0B 16ms", options={"initial": "reset"}
    )
    assert events.values("level", "code") == [0xFFF, 0x12F, 0x243, 0x367]
    assert events.rules == ["lsb-not-latched"] * 3
    late = [x for x in events.of("write") if x["register"] == 4]
    assert events.values("finding", "start") == [x["start"] for x in late]
