from boundaries import boundary_tests, ktz, run, severities

CASES = [
    ktz("bias-not-latched", "09=9E 0D=14 9.7ms 09=9E", "09=9E 0D=14 9.75ms 09=9E"),
    ktz("bias-not-latched", "09=9C 0E=14 20ms", "09=9A 0E=14 20ms"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("bias-not-latched") == dict.fromkeys(chips, "warning")


def test_a_rail_that_is_left_to_its_pin():
    assert run("01=80 09=99 0D=14 20ms").alarms == ["bias-not-latched"]
