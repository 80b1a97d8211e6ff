"""What every worker needs before its first run. The fork server does it once, and its workers inherit it."""

import gc

import numba  # noqa: F401
import pandas  # noqa: F401
import piqp  # noqa: F401
import pyarrow.parquet  # noqa: F401
import scipy.optimize  # noqa: F401
import scipy.sparse.linalg  # noqa: F401

import fomrun.experiments.running.worker  # noqa: F401
from fomrun.experiments.fingerprint import source_digests

source_digests("fomrun.problems.__init__", "fomrun.algorithms.__init__")  # fills the cache of parsed files
gc.freeze()  # a collection would make each worker copy the memory that it shares
