from boundaries import boundary_tests, ktd, severities

CASES = [
    ktd("reset-not-released", "06=01 06=00 03=01", "06=01 03=01"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktd3122"]
    assert severities("reset-not-released") == dict.fromkeys(chips, "warning")
