"""KTD2801's three modes, and what each shape on CTRL means in them.

The datasheet's Dimming Mode Selection: a low of t_off shuts the chip down. If the first high after
that lasts t_EW_DELAY and the first low t_EW_DET, within t_EW_WIN, it is in ExpressWire mode, and
otherwise in PWM mode. Either holds until the next shutdown. The ExpressWire code survives shutdown,
and takes effect again if no frame comes within the window.
"""

SHUTDOWN, PWM, EXPRESSWIRE, SAME = "shutdown", "pwm", "expresswire", ""
ANY_MODE = (SHUTDOWN, PWM, EXPRESSWIRE)

# The first row that fits holds. With none, the shape means nothing. An action is a method of Model.
# fmt: off
TABLE = (
    # modes         shapes                                 action              next mode
    ([SHUTDOWN],    ["stop"],                              "shut_down",        SAME),
    ([SHUTDOWN],    ["detection"],                         "detect",           EXPRESSWIRE),
    ([SHUTDOWN],    ["opening"],                           "miss_detection",   PWM),
    ([SHUTDOWN],    ["high", "train"],                     "follow",           PWM),

    ([PWM],         ["stop"],                              "stop_pwm",         SHUTDOWN),
    ([PWM],         ["train", "high", "low", "first low"], "follow",           SAME),
    ([PWM],         ["long low"],                          "pause_pwm",        SAME),
    ([PWM],         ["odd cycle"],                         "odd_cycle",        SAME),
    ([PWM],         ["opening"],                           "too_late",         SAME),
    ([PWM],         ["frames"],                            "ignore_frames",    SAME),
    ([PWM],         ["remainder"],                         "rest_of_frame",    SAME),

    ([EXPRESSWIRE], ["stop"],                              "stop_expresswire", SHUTDOWN),
    ([EXPRESSWIRE], ["frames", "faulty frames"],           "obey",             SAME),
    ([EXPRESSWIRE], ["odd burst", "low"],                  "bad_length",       SAME),
    ([EXPRESSWIRE], ["lone low"],                          "note_piece",       SAME),
    ([EXPRESSWIRE], ["train"],                             "refuse_pwm",       SAME),
    ([EXPRESSWIRE], ["high", "end"],                       "idle",             SAME),

    (ANY_MODE,      ["long low"],                          "short_shutdown",   SAME),
    (ANY_MODE,      ["unclear"],                           "doubt_next_code",  SAME),
)
# fmt: on
