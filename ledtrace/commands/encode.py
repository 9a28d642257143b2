import sys
from argparse import Namespace

from ledtrace.encoders import encoder, steps
from ledtrace_core.base import units

from ..detect.request import chip_named
from ..errors import StepError
from ..support.files import decode_text, read_text, refuse_overwriting
from ..support.terminal import say


def run(args: Namespace) -> int:
    if not (args.step or args.steps or args.fault):
        raise StepError("nothing to encode; give steps, --steps FILE or --fault RULE")
    options = {"strict": "no"} if args.fault else {}
    chip = encoder(chip_named(args.chip).name, **options | dict(args.option))
    if args.steps == "-":
        name = "standard input"
        steps.play_file(chip, decode_text(sys.stdin.buffer.read(), name), name)
    elif args.steps:
        refuse_overwriting(args.output, [args.steps])
        steps.play_file(chip, read_text(args.steps), args.steps)
    steps.play_all(chip, args.step)
    if args.fault:
        chip.fault(args.fault)
    waveform = chip.build(args.samplerate, args.jitter, args.seed, ringing=args.ringing)
    waveform.save(args.output)
    if waveform.lost:
        say(f"{units.count(waveform.lost, 'pulse')} fell between samples; raise --samplerate")
    for name, value in chip.fault_options.get(args.fault, {}).items():
        if name not in dict(args.option):
            say(f"this fault shows when decoded with --option {name}={value}")
    return 0
