"""An environment in which the tests see nothing that a user or an administrator put on the machine."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

# Settings of fomrun and of the libraries that it calls.
_CLEARED = ("FOMRUN_", "XDG_", "DASK_", "NUMBA_", "JAX_", "XLA_", "MPL", "MATPLOTLIB", "OCTAVE_", "SLURM_")
_SHARED = "TESTS_HOME"  # pytest's workers share the home of the process that starts them


def isolate():
    if _SHARED not in os.environ:
        os.environ[_SHARED] = tempfile.mkdtemp(prefix="fomrun-tests-")
        atexit.register(shutil.rmtree, os.environ[_SHARED], ignore_errors=True)
    home = Path(os.environ[_SHARED])
    for name in [name for name in os.environ if name.startswith(_CLEARED)]:
        del os.environ[name]
    os.environ["HOME"] = os.environ["USERPROFILE"] = str(home)
    os.environ["FOMRUN_DATASETS"] = str(home / "datasets")
    os.environ["DASK_ROOT_CONFIG"] = str(home / "dask")
    os.environ["FOMRUN_OFFLINE"] = "1"  # the download tests lift this for their own local server
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Without bytecode, each of the hundreds of processes that the tests start compiles SciPy and pandas anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
