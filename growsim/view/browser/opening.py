"""Getting the user to the page."""

import getpass
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager

from growsim.view.browser.downloads import scratch_folder


def announce(url: str, port: int) -> None:
    try:
        login = f"{getpass.getuser()}@{socket.gethostname()}"
    except (KeyError, OSError):  # a container's user may have no name
        login = socket.gethostname()
    print(
        f"Open this address, and keep it to yourself:\n\n    {url}\n\n"
        f"From another machine, first run there:\n\n    ssh -L {port}:127.0.0.1:{port} {login}\n\n"
        "Ctrl-C stops the viewer.",
        flush=True,
    )


def has_desktop() -> bool:
    """Return whether a browser that opened here would be in front of the user."""
    if "SSH_CONNECTION" in os.environ:
        return False
    on_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return sys.platform in ("darwin", "win32") or bool(on_display)


@contextmanager
def local_browser(url: str) -> Iterator[None]:
    """Open `url` by way of a private file, since all users can read a browser's command line."""
    with scratch_folder() as folder:
        page = folder / "growsim.html"
        page.write_text(
            f'<!doctype html><meta http-equiv="refresh" content="0;url={url}">'
            f'<a href="{url}">Open growsim</a>'
        )
        # With some browsers, the call lasts as long as the browser.
        threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
        yield
