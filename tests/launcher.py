"""Runs the command in a process of its own, forked from one that has imported everything.

Imports are most of a short command's time. Tests of the start itself use the installed command.
"""

import atexit
import functools
import gc
import importlib
import json
import os
import pkgutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor


@functools.cache
def _line():
    near, far = socket.socketpair()
    # Python sets up its streams by what they are at its start, and the command's will be pipes.
    server = subprocess.Popen(
        [sys.executable, "-P", __file__, str(far.fileno())],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        pass_fds=[far.fileno()],
    )
    far.close()

    @atexit.register
    def end():
        near.close()
        server.communicate()

    return near


def _text(descriptor):
    with open(descriptor, encoding="utf-8") as pipe:
        return pipe.read()


def launch(command):
    """As subprocess.run does, with the output captured."""
    line, (readers, writers) = _line(), zip(os.pipe(), os.pipe(), strict=True)
    request = json.dumps([command, os.getcwd(), dict(os.environ)]).encode() + b"\n"
    socket.send_fds(line, [b"!"], writers)
    line.sendall(request)
    for writer in writers:
        os.close(writer)
    with ThreadPoolExecutor(2) as pool:
        streams = list(pool.map(_text, readers))
    return subprocess.CompletedProcess(command, int(line.recv(16)), *streams)


def _import_everything():
    import charlim

    for module in pkgutil.iter_modules(charlim.__path__):
        if module.ispkg and module.name != "tui":
            package = importlib.import_module(f"charlim.{module.name}")
            for inner in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
                importlib.import_module(inner.name)
    for name in ("jinja2", "openpyxl", "scipy.special", "tomli_w"):
        importlib.import_module(name)
    gc.freeze()


def _serve(line):
    """Returns in each child, made ready for its command."""
    while writers := socket.recv_fds(line, 1, 2)[1]:
        with line.makefile("rb") as file:
            command, folder, environment = json.loads(file.readline())
        child = os.fork()
        for number, writer in enumerate(writers, 1):
            if not child:
                os.dup2(writer, number)
            os.close(writer)
        if not child:
            line.close()
            os.chdir(folder)
            os.environ.clear()
            os.environ.update(environment)
            sys.argv = command
            return
        line.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    sys.exit()


if __name__ == "__main__":
    _import_everything()
    _serve(socket.socket(fileno=int(sys.argv[1])))
    importlib.import_module("charlim.cli").main()
