"""A disk that fills up, and files that were there before the run."""

import resource
from contextlib import contextmanager


@contextmanager
def disk_with_room_for(size):
    """The system refuses to grow any file past this size, as it does on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def earlier(path):
    path.write_text("last week's")
    return path


def assert_untouched(path):
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "last week's"
