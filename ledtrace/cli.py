"""The ledtrace command: its arguments, and how it ends. Each subcommand is in `commands`."""

import argparse
import gc
import importlib
import os
import re
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn

from ledtrace_core.chips import NAMES

from . import __version__
from .errors import INTERRUPTED, LedtraceError
from .support.files import tidying_on_termination
from .support.spelling import suggestion
from .support.terminal import discard_output, is_closed_pipe, say, set_up_streams

_CHIPS = ", ".join(NAMES)

_EXAMPLES = {
    "ledtrace": """
ledtrace decode boot.sr
ledtrace timing boot.sr
ledtrace diff vendor.sr mine.sr
ledtrace view boot.sr
ledtrace check captures --strict --junit report.xml
ledtrace encode ktd2801 detect code=128 -o frame.vcd
ledtrace explain ktz8869 0x02=0xDA
ledtrace install""",
    "decode": """
ledtrace decode boot.sr
ledtrace decode rig/*.sr
ledtrace decode digital.csv --chip ktz8869 --pin scl=D0 --pin sda=D1 --option initial=reset
ledtrace decode scope.csv --chip ktd2801 --option r1=13.3 --format jsonl
ledtrace decode /sys/kernel/tracing/trace_pipe --chip ktz8866""",
    "timing": """
ledtrace timing boot.sr
ledtrace timing pwm.vcd --chip ktd3156b --from 2s --to 3s --format json""",
    "diff": """
ledtrace diff vendor.sr mine.sr
ledtrace diff vendor-trace.txt mine.sr --format json""",
    "view": "\nledtrace view boot.vcd\nledtrace view scope.csv --chip ktd2801 --save to-share",
    "check": """
ledtrace check captures --strict --update
ledtrace check captures --strict --junit report.xml""",
    "encode": """
ledtrace encode ktd2801 detect code=128 wait=2ms off -o frame.vcd
ledtrace encode ktd3156b pwm=20kHz:25%:10ms -o pwm.sr --samplerate 24MHz
ledtrace encode ktz8869 on bias=5.5V:-5.4V current=12.5mA write=0x14:0x48 read=0x00:0x2B -o a.vcd
ledtrace encode kac3303dn code=3 --fault low-time -o bad.vcd
ledtrace encode ktz8869 --answer -o driver.vcd < driver.steps""",
    "vectors": "\nledtrace vectors ktd2801 -o vectors\nledtrace check vectors",
    "explain": """
ledtrace explain ktz8869
ledtrace explain ktz8869 0x02=0xDA
ledtrace explain ktz8869 IFS=20mA BL_OVP=34V""",
    "plot": "\nledtrace plot boot.sr -o boot.png",
    "install": "\nledtrace install\nledtrace install --zip decoders.zip\nledtrace install --remove",
    "doctor": "\nledtrace doctor",
    "rules": "\nledtrace rules ktd2801\nledtrace rules setup-lost",
}


class _Parser(argparse.ArgumentParser):
    """Raises LedtraceError for a wrong call, and suggests what was meant."""

    def error(self, message: str) -> NoReturn:
        if flag := re.match(r"unrecognized arguments:(?: \S+)*? (-[^\s=]+)", message):
            message += suggestion(flag[1], self._option_string_actions)
        elif choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            message += suggestion(choice[1], re.findall(r"[\w-]+", choice[2]))
        raise LedtraceError(f"{message}; see {self.prog} --help")


def _examples(command: str) -> str:
    return "examples:" + _EXAMPLES[command].replace("\n", "\n  ")


def _quantity(unit: str, positive: bool = False) -> Callable[[str], float]:
    def convert(text: str) -> float:
        from .support.quantities import quantity

        try:
            value = quantity(text, unit, bare=unit != "s")
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if positive and value <= 0:
            raise argparse.ArgumentTypeError(f"'{text}' is not above 0")
        return value

    return convert


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals and value):
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return key, value


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def _add_rate_and_options(parser: argparse.ArgumentParser, rate: str, option: str) -> None:
    add = parser.add_argument
    add("--option", type=_pair, action="append", default=[], metavar="KEY=VALUE", help=option)
    add("--samplerate", type=_quantity("Hz", positive=True), metavar="HZ", help=rate)


def _add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--chip", help=f"{_CHIPS} (default: detected); with --help, list its pins and options")
    about = "bind a pin (default: by name or behaviour)"
    add("--pin", type=_pair, action="append", default=[], metavar="ROLE=CHANNEL", help=about)
    _add_rate_and_options(parser, "the analyser's rate, if the file lacks it", "a decoder option")
    add("--threshold", type=_quantity("V"), metavar="VOLTS", help="for analog traces")
    add("--registers", metavar="DUMP", help="a register dump that gives the state at the start")
    add("--device", help="keep one chip of several, such as ktz8869@i2c-5")


def _add_window(parser: argparse.ArgumentParser, verb: str = "show") -> None:
    add = partial(parser.add_argument, type=_quantity("s"), metavar="TIME")
    add("--from", dest="start", default=0, help=f"{verb} nothing before this time, such as 27.5s")
    add("--to", dest="end", default=float("inf"), help=f"{verb} nothing after this time")


def _parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    plain = argparse.RawDescriptionHelpFormatter
    about = f"Decode logic-analyser captures of LED backlight drivers:\n{_CHIPS}."
    parser = _Parser(
        "ledtrace", description=about, epilog=_examples("ledtrace"), formatter_class=plain
    )
    parser.add_argument("--version", action="version", version=f"ledtrace {__version__}")
    group = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, about: str) -> argparse.ArgumentParser:
        return group.add_parser(
            name, help=about, description=about, epilog=_examples(name), formatter_class=plain
        )

    capture = "a capture, trace or dump, a Saleae export folder, or - for standard input"
    sub = command("decode", "show what a capture told the chip, and what the LEDs do")
    about = f"{capture}. Several, or a folder of them, give only their verdicts"
    sub.add_argument("paths", nargs="+", metavar="CAPTURE", help=about)
    _add_selection(sub)
    _add_window(sub)
    about = "text is the timeline and verdict, json the verdict, and jsonl and csv the events"
    formats = ("text", "json", "jsonl", "csv", "steps")
    sub.add_argument("--format", choices=formats, default="text", help=about)
    sub.add_argument("--detail", action="store_true", help="add bits, pulses, cycles and fields")
    sub.add_argument("--no-fold", action="store_true", help="list every event of every wake")

    waveform = "a waveform, a Saleae export folder, or - for standard input"
    sub = command("timing", "measure each time against its limit in the datasheet")
    sub.add_argument("capture", metavar="CAPTURE", help=waveform)
    _add_selection(sub)
    _add_window(sub, "measure")
    sub.add_argument("--format", choices=("text", "json"), default="text")

    sub = command("diff", "compare two captures, traces or dumps; exits 1 if they differ")
    sub.add_argument("a", metavar="A", help="the reference, such as the vendor's")
    sub.add_argument("b", metavar="B", help="the one to explain")
    _add_selection(sub)
    sub.add_argument("--format", choices=("text", "json"), default="text")

    sub = command("view", "open a capture in PulseView, with its decoder attached")
    sub.add_argument("capture", metavar="CAPTURE", help=waveform)
    _add_selection(sub)
    _add_window(sub)
    sub.add_argument(
        "--save", metavar="DIR", help="write an .sr and a .pvs there, and start nothing"
    )

    sub = command("check", "test stored captures against rules, limits and expected results")
    sub.add_argument("paths", nargs="+", metavar="PATH", help="captures, or folders of them")
    _add_selection(sub)
    about = "the least severity that fails (default: error)"
    sub.add_argument("--fail-on", choices=("error", "warning"), default="error", help=about)
    about = "also fail on a warning, a dark panel or a missing expected result"
    sub.add_argument("--strict", action="store_true", help=about)
    sub.add_argument("--format", choices=("text", "json"), default="text")
    sub.add_argument("--junit", metavar="FILE", help="also write JUnit XML")
    about = "write the expected results, but keep that of a capture that fails"
    sub.add_argument("--update", action="store_true", help=about)
    sub.add_argument("--jobs", type=_count, metavar="N", help="processes (default: all cores)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")

    sub = command("encode", "generate a waveform from steps")
    sub.add_argument("chip", metavar="CHIP", help=_CHIPS)
    about = "such as on, wait=2ms or code=128; with a CHIP, --help lists its steps"
    sub.add_argument("step", nargs="*", metavar="STEP", help=about)
    sub.add_argument("-o", "--output", metavar="FILE", help="a .vcd or .sr file")
    about = "be the chip: reply to each line of standard input, and give the verdict at its end"
    sub.add_argument("--answer", action="store_true", help=about)
    sub.add_argument("--steps", metavar="FILE", help="play these first; - for standard input")
    _add_rate_and_options(sub, "default: the coarsest that serves", "a time or a decoder option")
    sub.add_argument("--fault", metavar="RULE", help="after the steps, break this rule")
    about = "move each edge by up to this much"
    sub.add_argument("--jitter", type=_quantity("s"), default=0, metavar="TIME", help=about)
    about = "after each edge, bounce back and forth for this long each"
    sub.add_argument("--ringing", type=_quantity("s"), default=0, metavar="TIME", help=about)
    sub.add_argument("--seed", type=int, default=0, metavar="N", help="for the jitter")

    sub = command("vectors", "write a waveform on each timing limit, and one just outside it")
    sub.add_argument("chip", metavar="CHIP", help=_CHIPS)
    sub.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write to")

    sub = command("explain", "say what register values mean, or which bytes give a meaning")
    sub.add_argument("chip", metavar="CHIP", help="a chip on I²C")
    about = "such as 0x02=0xDA or BL_OVP=34V; with none, the register map is printed"
    sub.add_argument("setting", nargs="*", metavar="NAME=VALUE", help=about)
    about = "a decoder option, such as control_reset=0x6D"
    sub.add_argument(
        "--option", type=_pair, action="append", default=[], metavar="KEY=VALUE", help=about
    )
    sub.add_argument("--format", choices=("text", "json"), default="text")

    sub = command("plot", "draw LED current, bias, modes and findings over time")
    sub.add_argument("capture", metavar="CAPTURE", help=capture)
    _add_selection(sub)
    _add_window(sub)
    sub.add_argument("-o", "--output", required=True, metavar="FILE", help="a .png or .svg file")

    sub = command("install", "install the decoders for PulseView and sigrok-cli, or for DSView")
    where = sub.add_mutually_exclusive_group()
    where.add_argument("--dir", help="the decoder folder (default: sigrok's for this user)")
    where.add_argument("--zip", metavar="FILE", help="write an archive to unpack by hand")
    about = "whose decoder folder is the default (default: sigrok)"
    sub.add_argument("--host", choices=("sigrok", "dsview"), default="sigrok", help=about)
    sub.add_argument("--remove", action="store_true", help="remove the installed decoders")

    command("doctor", "check that sigrok-cli finds and runs the decoders")
    sub = command("rules", "list the rules with their datasheet basis, or explain one")
    sub.add_argument("name", nargs="?", metavar="CHIP|RULE", help=f"a rule, or one of {_CHIPS}")
    return parser, dict(group.choices)


def _add_chip_help(parser: argparse.ArgumentParser, argv: Sequence[str]) -> None:
    words = [word.removeprefix("--chip=").lower() for word in argv]
    if chip := next((word for word in words if word in NAMES), None):
        from .commands.chip_help import chip_help

        parser.epilog = f"{parser.epilog}\n\n{chip_help(chip, encodes=argv[0] == 'encode')}"


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser, commands = _parsers()
    if "-h" in argv or "--help" in argv:
        _add_chip_help(commands.get(argv[0], parser), argv)
    if argv and argv[0] in commands:
        # Steps and paths may stand between the flags.
        return commands[argv[0]].parse_intermixed_args(
            argv[1:], argparse.Namespace(command=argv[0], settings={})
        )
    return parser.parse_args(argv)


def run(argv: Sequence[str]) -> int:
    """Carry out a command and return its exit status."""
    try:
        args = parse(argv)
        status: int = importlib.import_module(f"ledtrace.commands.{args.command}").run(args)
        sys.stdout.flush()
        return status
    except LedtraceError as error:
        say(str(error))
        return 2


def main() -> int:
    # Nothing here does linear algebra, and starting its threads slows every run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Events hold no cycles, and come in such numbers that looking for some is felt.
    gc.set_threshold(200_000)
    # Freeing one large block makes glibc keep later ones, rather than fault each in afresh.
    bytes(24 << 20)
    set_up_streams()
    try:
        with tidying_on_termination():
            status = run(sys.argv[1:])
        gc.freeze()  # spares the collection at exit
        return status
    except KeyboardInterrupt:
        status = INTERRUPTED
    except OSError as error:
        status = 0 if is_closed_pipe(error) else 2
        if status:
            say(f"{error.filename or 'cannot write the output'}: {error.strerror or error}")
    discard_output()
    return status
