from boundaries import boundary_tests, ktz, severities

CASES = [
    ktz("enable-dip", "01=01 HWEN_ 100ms HWEN^ 60ms", "01=01 HWEN_ 99ms HWEN^ 60ms", HWEN=1),
    ktz("enable-dip", "01=00 HWEN_ HWEN^ 60ms", "01=01 HWEN_ HWEN^ 60ms", HWEN=1),
    ktz("enable-dip", "01=01 HWEN_ HWEN^ 995ms 14=44", "01=01 HWEN_ HWEN^ 1005ms 14=44", HWEN=1),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("enable-dip") == dict.fromkeys(chips, "warning")
