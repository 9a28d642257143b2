from boundaries import boundary_tests, ktz, run, severities

CASES = [
    ktz("boost-off", "08=FF 10=EE 01=01 20ms", "08=FF 10=F0 01=01 20ms"),
    ktz("boost-off", "08=0F 10=F0 01=01 20ms", "08=0F 10=0F 01=01 20ms"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("boost-off") == dict.fromkeys(chips, "warning")


def test_a_stopped_boost_is_said_however_soon_the_capture_ends():
    assert run("01=80 10=FF 01=01").alarms == ["boost-off"]
