from boundaries import boundary_tests, ktz, severities

CASES = [
    ktz("mapping-not-latched", "01=01 02=F2 9.7ms 05=01", "01=01 02=F2 9.75ms 05=01"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("mapping-not-latched") == dict.fromkeys(chips, "warning")
