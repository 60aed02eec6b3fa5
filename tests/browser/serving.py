"""Installing and starting the product."""

import contextlib
import socket
import subprocess
import sys
import sysconfig
import time
import venv


def install(requirement, folder):
    """Into a new environment that borrows this one's libraries, but not its lifeapp. Returns the command."""
    venv.create(folder, symlinks=True)
    (next(folder.glob("lib/*/site-packages")) / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", *options, requirement]
    subprocess.run(pip, check=True, capture_output=True)
    return folder / "bin/lifeapp"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def served(command, folder, options=("--no-browser", "--port")):
    """Yields the address and the process."""
    port = free_port()
    server = subprocess.Popen([*command, *options, str(port)], cwd=folder, stdout=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            assert server.poll() is None, "The server stopped."
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", server
    finally:
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()
