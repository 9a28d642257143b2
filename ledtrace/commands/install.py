from argparse import Namespace
from pathlib import Path

from .. import installation
from ..errors import LedtraceError
from ..terminal import printable


def run(args: Namespace) -> int:
    target = Path(args.dir).expanduser() if args.dir else installation.user_folder()
    if args.zip and args.remove:
        raise LedtraceError("--remove does not go with --zip")
    if args.zip:
        text = (
            f"Wrote {', '.join(installation.write_zip(args.zip))} to {args.zip}.\n"
            "Unpack it into ~/.local/share/libsigrokdecode/decoders, or on Windows into\n"
            "%LOCALAPPDATA%\\libsigrokdecode\\decoders."
        )
    elif args.remove:
        names = installation.remove(target)
        text = f"Removed {', '.join(names) or 'nothing'} from {target}."
    else:
        text = f"Installed {', '.join(installation.install(target))} in {target}.\n"
        if target.resolve() != installation.user_folder().resolve():
            text += "If sigrok does not look there, set SIGROKDECODE_DIR to that folder.\n"
        text += "Restart PulseView to see them."
    print(printable(text))
    return 0
