from boundaries import boundary_tests, ew, ktd, ktz, severities
from signals import Ctrl


def slider(*codes):
    return " ".join(f"03={code:02X} 16ms" for code in codes)


def frames(*codes):
    signal = Ctrl().off().detect()
    return [signal.frame(code) for code in codes][-1]


CASES = [
    ktd(
        "brightness-wraps", slider(180, 200, 220, 240, 130, 150), slider(180, 200, 220, 240, 4, 24)
    ),
    ktd("brightness-wraps", slider(70, 50, 30, 10, 246, 250), slider(70, 50, 30, 10, 246, 226)),
    ktz(
        "brightness-wraps",
        "05=38 05=3A 05=3C 05=3E 05=18 05=1A",
        "05=38 05=3A 05=3C 05=3E 05=00 05=02",
    ),
    ew("brightness-wraps", 100, 4, lambda x: frames(180, 200, 220, 240, x, x + 20)),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktd2801", "ktd3122", "ktz8869", "ktz8866"]
    assert severities("brightness-wraps") == dict.fromkeys(chips, "warning")
