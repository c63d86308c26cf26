"""An output that was asked for, and that the run has nothing to put in."""

from __future__ import annotations

from ..framework.run import Run


def skip_output(run: Run, name: str, reason: str) -> None:
    """From here on it is as if left out. This is no error, because a saved batch has every output filled in."""
    if not run.given(name):
        return
    run.adopt(name, None)
    path, destination = run.destinations.pop(name).path, run.results.pop(name, None)
    to_load = run.context.layersToLoadOnCompletion()
    if to_load.pop(destination, None) is not None:
        run.context.setLayersToLoadOnCompletion(to_load)
    run.note(f"{name} is not written, as {reason}.")
    if path is not None and path.exists():
        run.warn(f"{name} is not written, so {path} is left as it was before this run.")
