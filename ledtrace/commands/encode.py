"""`ledtrace encode`: plays steps into a waveform, and with --answer replies to each."""

import sys
from argparse import Namespace

from ledtrace.encoders import Encoder, encoder, steps
from ledtrace.encoders.i2c import I2cEncoder
from ledtrace.encoders.tape import SECOND
from ledtrace.encoders.waveform import check_name
from ledtrace_core.base import units

from ..detect.request import Request, chip_named
from ..errors import LedtraceError, StepError
from ..support.files import decode_text, read_text, refuse_overwriting
from ..support.terminal import Painter, print_regardless, printable, say


def run(args: Namespace) -> int:
    _check(args)
    model = chip_named(args.chip)
    options = {"strict": "no"} if args.fault or args.answer else {}
    if args.answer and model.has_bus:
        options["ack"] = "chip"
    chip = encoder(model.name, **options | dict(args.option))
    chip.say = say
    if args.steps == "-":
        name = "standard input"
        steps.play_file(chip, decode_text(sys.stdin.buffer.read(), name), name)
    elif args.steps:
        steps.play_file(chip, read_text(args.steps), args.steps)
    steps.play_all(chip, args.step)
    if args.answer:
        _answer_lines(chip)
    if args.fault:
        chip.fault(args.fault)
    if args.output:
        _save(chip, args)
    for name, value in chip.fault_options.get(args.fault, {}).items():
        if name not in dict(args.option):
            say(f"this fault shows when decoded with --option {name}={value}")
    if args.answer:
        _print_verdict(chip, args)
    return 0


def _save(chip: Encoder, args: Namespace) -> None:
    waveform = chip.sample(args.samplerate, args.jitter, args.seed, ringing=args.ringing)
    waveform.save(args.output)
    if waveform.lost:
        say(f"{units.count(waveform.lost, 'pulse')} fell between samples; raise --samplerate")


def _check(args: Namespace) -> None:
    """A wrong call fails before a driver has run."""
    if not (args.output or args.answer):
        raise StepError("name the file to write with -o; see ledtrace encode --help")
    if not (args.step or args.steps or args.fault or args.answer):
        raise StepError("nothing to encode; give steps, --steps FILE, --fault RULE or --answer")
    if args.answer and args.steps == "-":
        raise StepError("--answer reads standard input already; leave out --steps -")
    if args.output:
        check_name(args.output)
        refuse_overwriting(args.output, [args.steps] if args.steps else [])


def _answer_lines(chip: Encoder) -> None:
    if sys.stdin:
        for data in sys.stdin.buffer:
            line = data.decode("utf-8-sig", "replace")
            reply = _reply(chip, line)
            if line.partition("#")[0].strip():
                print_regardless(reply)
            elif reply != "ok":  # the header of a step file that is not for this chip
                raise LedtraceError(reply.removeprefix("error "))


def _reply(chip: Encoder, line: str) -> str:
    replies = chip.replies if isinstance(chip, I2cEncoder) else []
    replies.clear()
    try:
        steps.play_line(chip, line)
    except StepError as error:
        return "error " + printable(str(error))
    if None in replies:
        return "nack"
    return " ".join(["ok", *(f"0x{byte:02X}" for read in replies for byte in read or b"")])


def _print_verdict(chip: Encoder, args: Namespace) -> None:
    from ..playback.decoding import Decoding
    from ..playback.generated import capture_of, request_for
    from ..verdict import judge, text

    paint = Painter(sys.stderr)
    waveform = chip.sample(SECOND, args.jitter, args.seed, ringing=args.ringing)
    with Decoding(capture_of(chip, waveform), request_for(chip, Request()), say) as decoding:
        for verdict in judge.verdicts(decoding):
            for line, style in text.lines(verdict):
                print(paint(line, style), file=sys.stderr)
