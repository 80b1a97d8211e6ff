"""Reading a sparse quadratic program: time and memory against the number of nonzeros."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from subprocess import check_output
from sys import executable

import numpy as np
from scipy import sparse
from scipy.io import savemat

from .stored import Row
from .target import best_of

# In a process of its own, after a small file has loaded the libraries, so that their memory is not counted.
_READ = """
import sys, threading, time, psutil
from fomrun.problems import qp
qp(file=sys.argv[1])
process, seen, done = psutil.Process(), [], threading.Event()
def watch():
    while not done.wait(0.002):
        seen.append(process.memory_info().rss)
before, start = process.memory_info().rss, time.perf_counter()
threading.Thread(target=watch).start()
problem = qp(file=sys.argv[2])
took = time.perf_counter() - start
done.set()
print(took, (max([process.memory_info().rss, *seen]) - before) / 1e6)
"""


def _write(path: Path, d: int) -> int:
    """A tridiagonal P, and d/2 two-sided rows of four entries. Returns the number of nonzeros."""
    rows = np.repeat(np.arange(d // 2), 4)
    A = sparse.csc_array((np.ones(len(rows)), (rows, (2 * rows + np.tile([0, 1, 3, 7], d // 2)) % d)))
    P = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(d, d), format="csc")
    if path.suffix == ".mat":
        savemat(path, {"P": P, "q": np.ones(d), "A": A, "l": -np.ones(d // 2), "u": np.ones(d // 2)})
        return P.nnz + A.nnz
    lines = ["NAME CHAIN", "ROWS", " N COST", *(f" L R{i}" for i in range(d // 2)), "COLUMNS"]
    for j in range(d):
        lines += [f" X{j} COST 1", *(f" X{j} R{i} 1" for i in A.indices[A.indptr[j] : A.indptr[j + 1]])]
    lines += ["RHS", *(f" B R{i} 1" for i in range(d // 2)), "RANGES", *(f" W R{i} 2" for i in range(d // 2))]
    lines += ["QUADOBJ", *(f" X{j} X{k} {v}" for j in range(d) for k, v in ((j, 2.5), (j + 1, -1)) if k < d)]
    path.write_text("\n".join([*lines, "ENDATA", ""]))
    return P.nnz + A.nnz


def _read(folder: Path, suffix: str, d: int) -> Row:
    tiny, path = folder / f"tiny{suffix}", folder / f"{d}{suffix}"
    _write(tiny, 20)
    nonzeros, found = _write(path, d), []

    def seconds() -> float:
        found.append([float(word) for word in check_output([executable, "-c", _READ, tiny, path]).split()])
        return found[-1][0]

    (least,), megabytes = best_of(3, seconds), max(memory for _, memory in found)
    cost = {"seconds": least, "peak_bytes": 1e6 * megabytes}
    return {"what": f"reading a `{suffix}` file", "d": d, "nonzeros": nonzeros, **cost}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from (_read(Path(folder), suffix, d) for suffix in (".mat", ".qps") for d in (10**4, 10**5))
