"""Telling a waiting user why a first run is slow."""

from numba.core import event

from raytrace.cli.terminal import print_status


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            print_status("Compiling for this machine; later runs will not need to.")

    def on_end(self, _: event.Event) -> None:
        pass


def announce_compiling() -> None:
    """Print one line when a kernel is first compiled, rather than loaded from its cache."""
    event.register("numba:compile", _Announcer())
