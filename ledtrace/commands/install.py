"""`ledtrace install`."""

from argparse import Namespace
from pathlib import Path

from ..errors import LedtraceError
from ..support.terminal import printable
from ..view import installation


def run(args: Namespace) -> int:
    is_dsview = args.host == "dsview"
    if args.zip and args.remove:
        raise LedtraceError("--remove does not go with --zip")
    if args.zip:
        where = (
            "~/.local/share/libsigrokdecode/decoders, or on Windows into\n"
            "%LOCALAPPDATA%\\libsigrokdecode\\decoders"
        )
        names = ", ".join(installation.write_zip(args.zip))
        where = "the folder that holds DSView's own decoders" if is_dsview else where
        print(printable(f"Wrote {names} to {args.zip}.\nUnpack it into {where}."))
        return 0
    usual = installation.dsview_folder if is_dsview else installation.user_folder
    target = Path(args.dir).expanduser() if args.dir else usual()
    if args.remove:
        text = f"Removed {', '.join(installation.remove(target)) or 'nothing'} from {target}."
    else:
        text = f"Installed {', '.join(installation.install(target))} in {target}.\n"
        if not is_dsview and target.resolve() != usual().resolve():
            text += "If sigrok does not look there, set SIGROKDECODE_DIR to that folder.\n"
        text += f"Restart {'DSView' if is_dsview else 'PulseView'} to see them."
    print(printable(text))
    return 0
