"""The command line. Results go to standard output; progress, warnings and errors to stderr."""

import gc
import os
import sys


def main() -> None:
    # Our matrices are small, and Monte Carlo has threads of its own; numpy also loads faster.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and tables make many objects and hardly any cycles.
    gc.set_threshold(100_000, 20, 20)
    from charlim.cli.process import ending_tidily, prepare_streams

    prepare_streams()
    from charlim.cli.commands import charlim
    from charlim.cli.console import say
    from charlim.errors import CharlimError

    try:
        with ending_tidily():
            charlim(prog_name="charlim")
    except CharlimError as error:
        say(f"error: {error.message}")
    except MemoryError:
        say("error: not enough memory; use fewer trials or a smaller table")
    except OSError as error:
        from charlim.formats.paths import system_message

        say(f"error: {system_message(error)}")
    finally:
        gc.freeze()  # or Python searches everything for cycles as it ends
    sys.exit(1)
