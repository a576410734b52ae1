"""`--stop-file`: a file whose coming asks a simulator to stop."""

import contextlib
import os
from pathlib import Path

from .output.terminal import tell


class StopFile:
    """A file that does not exist until it is time to stop."""

    def __init__(self, path: str) -> None:
        if os.path.lexists(path):
            raise ValueError(
                f"--stop-file {path} exists already, and would stop the simulator at once; "
                f"remove it if an earlier run left it"
            )
        self._path, self._created = Path(path), False

    def create(self) -> bool:
        """Whether it now exists. A failure is only told, since the results must still come."""
        try:
            self._path.touch(exist_ok=False)
            self._created = True
        except FileExistsError:
            pass
        except OSError as error:
            tell(f"warning: cannot create --stop-file {self._path}: {error.strerror}")
            return False
        return True

    def remove(self) -> None:
        """Only if `create` made it."""
        if self._created:
            with contextlib.suppress(OSError):  # some simulators remove it themselves
                self._path.unlink()
