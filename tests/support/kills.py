import os
from contextlib import contextmanager, suppress

import pytest

from hedgerow._io.location import Location


class Killed(BaseException):
    pass


@contextmanager
def dying_after(steps, root, watch=lambda: None):
    """The driver can rename or delete nothing after these steps, so it cannot clean up either.

    `watch` is called before each step.
    """
    left = [steps]

    def mortal(real):
        def step(path, *arguments, **options):
            if str(path).startswith(str(root)):
                watch()
                left[0] -= 1
                if left[0] < 0:
                    raise Killed
            return real(path, *arguments, **options)

        return step

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        for owner, name in (os, "replace"), (os, "unlink"), (os, "rmdir"), (Location, "delete"):
            patch.setattr(owner, name, mortal(getattr(owner, name)))
        yield
