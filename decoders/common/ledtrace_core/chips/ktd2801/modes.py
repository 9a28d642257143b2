"""KTD2801's modes, and what each shape on CTRL means in them.

The datasheet's Dimming Mode Selection: a low of t_off shuts the chip down. If the first high after
that lasts t_EW_DELAY and the first low t_EW_DET, within t_EW_WIN, it is in ExpressWire mode, and
otherwise in PWM mode. Either holds until the next shutdown. The ExpressWire code survives shutdown,
and takes effect again if no frame comes within the window.

A capture that starts with the chip on shows none of that. The mode is then UNKNOWN, and later a
guess from the traffic, as is every level until the next shutdown.
"""

UNKNOWN, SHUTDOWN, PWM, EXPRESSWIRE, SAME = "auto", "shutdown", "pwm", "expresswire", ""
MAYBE_PWM = "maybe pwm"  # by the traffic, which a frame may still overrule
DETECTED = "detected"  # ExpressWire, until the first code or the end of the window
IGNORING = "ignoring"  # ExpressWire, while PWM comes that has been reported
LISTENING = (DETECTED, EXPRESSWIRE, IGNORING)
DIMMING = (PWM, MAYBE_PWM)
ANY_MODE = (UNKNOWN, SHUTDOWN) + DIMMING + LISTENING

# The first row that fits holds. With none, the shape means nothing. An action is a method of Model.
# fmt: off
TABLE = (
    # modes       shapes                                 action              next mode
    ([UNKNOWN],   ["stop"],                              "stop_unknown",     SHUTDOWN),
    ([UNKNOWN],   ["high", "first low"],                 "rest",             SAME),
    ([UNKNOWN],   ["likely detection"],                  "guess_detection",  DETECTED),
    ([UNKNOWN],   ["train"],                             "guess_pwm",        MAYBE_PWM),
    ([UNKNOWN],   ["frames", "faulty frames"],           "guess_frames",     EXPRESSWIRE),
    ([UNKNOWN],   ["odd burst"],                         "guess_bad_length", EXPRESSWIRE),

    ([SHUTDOWN],  ["stop"],                              "shut_down",        SAME),
    ([SHUTDOWN],  ["detection"],                         "detect",           DETECTED),
    ([SHUTDOWN],  ["opening"],                           "miss_detection",   PWM),
    ([SHUTDOWN],  ["high", "train"],                     "start_pwm",        PWM),

    ([PWM],       ["opening"],                           "too_late",         SAME),
    ([PWM],       ["frames"],                            "ignore_frames",    SAME),
    ([PWM],       ["remainder"],                         "rest_of_frame",    SAME),
    ([MAYBE_PWM], ["frames"],                            "guess_frames",     EXPRESSWIRE),
    (DIMMING,     ["stop"],                              "stop_pwm",         SHUTDOWN),
    (DIMMING,     ["train", "high", "low", "first low"], "follow",           SAME),
    (DIMMING,     ["long low"],                          "pause_pwm",        SAME),

    ([DETECTED],  ["stop"],                              "stop_detected",    SHUTDOWN),
    ([DETECTED],  ["high"],                              "recall",           EXPRESSWIRE),
    ([IGNORING],  ["train"],                             "ignore_pwm",       SAME),
    ([IGNORING],  ["high"],                              "",                 EXPRESSWIRE),
    (LISTENING,   ["stop"],                              "stop_expresswire", SHUTDOWN),
    (LISTENING,   ["lone low"],                          "note_piece",       SAME),
    (LISTENING,   ["frames", "faulty frames"],           "obey",             EXPRESSWIRE),
    (LISTENING,   ["odd burst", "low"],                  "bad_length",       EXPRESSWIRE),
    (LISTENING,   ["train"],                             "refuse_pwm",       IGNORING),

    (ANY_MODE,    ["long low"],                          "short_shutdown",   SAME),
    (ANY_MODE,    ["cut frames"],                        "cut_frames",       SAME),
    (ANY_MODE,    ["cut low"],                           "cut_low",          SAME),
    (ANY_MODE,    ["end"],                               "finish",           SAME),
)
# fmt: on
