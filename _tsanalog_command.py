"""Where the `tsanalog` command starts.

This stands outside the package, so that it can take charge of Ctrl-C before the package's slow imports begin.
"""

import os
import signal


def stop(*_: object) -> None:
    """End the process at once.

    A KeyboardInterrupt would not do: inside an import, a compiler's callback or a finalizer it is printed,
    swallowed or turned into another error. The command holds signals back while it writes its outputs.
    """
    try:
        os.write(2, b"\n" * os.isatty(2) + b"tsanalog: interrupted.\n")
    finally:
        os._exit(130)


def main() -> int:
    """Run the command, and return its exit status."""
    for kind in (signal.SIGINT, signal.SIGTERM):
        if (
            signal.getsignal(kind) != signal.SIG_IGN
        ):  # as it is for a job that a script puts in the background
            signal.signal(kind, stop)

    from tsanalog.apply import cli

    return cli.main()
