"""MPS and QPS files, gzipped or not, read by HiGHS into OSQP's arrays."""

import gzip
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..core.extras import require

SUFFIXES = (".mps", ".qps", ".mps.gz", ".qps.gz")

_QUADRATIC = re.compile(rb"^(QUADOBJ|QMATRIX|QSECTION)\b[^\n]*\n((?:[ \t*][^\n]*\n|\r?\n)*)", re.MULTILINE)
# What HiGHS repairs with a warning, where other readers build another problem
_AMBIGUOUS = re.compile(r"duplicate|not defined|undefined|ignored|same name|repeated", re.IGNORECASE)
_HARMLESS = re.compile(r"less than or equal to|free row|N row", re.IGNORECASE)


def _check_triangles(content: bytes) -> None:
    """QUADOBJ lists one triangle and QMATRIX both. Readers differ on a file that does the opposite."""
    for section, body in _QUADRATIC.findall(content):
        lines = [line.split() for line in body.splitlines() if not line.startswith(b"*")]
        pairs = {(words[0], other) for words in lines if len(words) in (3, 5) for other in words[1::2]}
        mirrored = [(b, a) in pairs for a, b in pairs if a != b]
        if section == b"QMATRIX" and not all(mirrored):
            raise ValueError(
                "its QMATRIX lists an entry without its mirror image, which could be read two ways"
            )
        if section != b"QMATRIX" and any(mirrored):
            raise ValueError(
                f"its {section.decode()} lists an entry and its mirror image, which could be read two ways"
            )


def _model(content: bytes, highspy: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:  # HiGHS takes the format from the name
        (copy := Path(folder, "model.mps")).write_bytes(content)
        highs, log = highspy.Highs(), Path(folder, "log")
        options = {"log_to_console": False, "log_file": str(log), "small_matrix_value": 1e-12}
        for name, value in (options | {"large_matrix_value": np.inf}).items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(copy))
        highs.setOptionValue("log_file", "")
        lines = log.read_text(errors="replace").replace(str(copy), "the file").splitlines()
    said = [" ".join(line.split()[1:]) for line in lines if line.startswith(("ERROR", "WARNING"))]
    if status == highspy.HighsStatus.kError:
        raise ValueError("; ".join(said[:2]) or "HiGHS cannot parse it")
    for line in said:
        if _AMBIGUOUS.search(line) and not _HARMLESS.search(line):
            raise ValueError(f"it could be read two ways (HiGHS: {line})")
    return highs.getModel()


def read_mps(path: Path) -> dict[str, Any]:
    """P, q, r, A, l, u, lower and upper of a minimisation; also `maximise`, if the file's sign was turned."""
    highspy, content = require("highspy", "mps", "an MPS or QPS file"), path.read_bytes()
    content = gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content
    content = content.removeprefix(b"\xef\xbb\xbf")
    if not re.search(rb"^ENDATA", content, re.MULTILINE):
        raise ValueError("it has no ENDATA line, so it is truncated or no MPS file")
    _check_triangles(content)
    model = _model(content, highspy)
    lp, hessian, d = model.lp_, model.hessian_, model.lp_.num_col_
    if whole := sum(kind != highspy.HighsVarType.kContinuous for kind in lp.integrality_):
        raise ValueError(f"it has {whole} integer or semi-continuous variables, and fomrun's are continuous")
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    for i in np.flatnonzero((lower == 0) & (upper < 0)):
        raise ValueError(
            f"{lp.col_names_[i]} has a negative upper bound and no lower one, which could be read two ways: "
            "as 0 or as minus infinity. Add an LO or MI line"
        )

    def columns(matrix: Any, rows: int) -> Any:
        return sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(rows, d), dtype=float)

    P = columns(hessian, d) if hessian.dim_ else sparse.csc_array((d, d))
    if hessian.format_ == highspy.HessianFormat.kTriangular:
        P = P + P.T - sparse.diags_array(P.diagonal())
    sign = -1.0 if lp.sense_ == highspy.ObjSense.kMaximize else 1.0
    arrays = {
        "P": sign * P,
        "q": sign * np.array(lp.col_cost_),
        "r": sign * lp.offset_,
        "lower": lower,
        "upper": upper,
    }
    if lp.num_row_:
        arrays |= {
            "A": columns(lp.a_matrix_, lp.num_row_),
            "l": np.array(lp.row_lower_),
            "u": np.array(lp.row_upper_),
        }
    return arrays | ({"maximise": True} if sign < 0 else {})
