"""Released import paths of modules that have moved. Each gives the module itself, loaded when asked for."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "fomrun.algorithms.apg": "fomrun.algorithms.inner.apg",
    "fomrun.algorithms.core.api": "fomrun.algorithms.api",
    "fomrun.algorithms.core.registry": "fomrun.algorithms.registry",
    "fomrun.algorithms.driver": "fomrun.algorithms.core.driver",
    "fomrun.algorithms.external.pattern": "fomrun.problems._derivatives.jacobian_places",
    "fomrun.algorithms.inner.curvature": "fomrun.algorithms.qnalm._sqp.curvature",
    "fomrun.algorithms.inner.matrix_free": "fomrun.algorithms.qnalm._lagrangian",
    "fomrun.algorithms.inner.progress": "fomrun.algorithms.qnalm._progress",
    "fomrun.algorithms.inner.projection_step": "fomrun.algorithms.qnalm._sqp.projection",
    "fomrun.algorithms.inner.qp_step": "fomrun.algorithms.qnalm._sqp.subproblem",
    "fomrun.algorithms.inner.restoration": "fomrun.algorithms.qnalm._violation",
    "fomrun.algorithms.inner.sqp": "fomrun.algorithms.qnalm._sqp.loop",
    "fomrun.algorithms.lagrangian": "fomrun.algorithms.inner.lagrangian",
    "fomrun.algorithms.lbfgs": "fomrun.algorithms.inner.lbfgs",
    "fomrun.algorithms.method": "fomrun.algorithms.core.method",
    "fomrun.algorithms.oracle": "fomrun.algorithms.core.oracle",
    "fomrun.algorithms.pgssm_kernel": "fomrun.algorithms.kernels.pgssm_kernel",
    "fomrun.algorithms.primal_steps": "fomrun.algorithms.inner.primal_steps",
    "fomrun.algorithms.qnalm": "fomrun.algorithms.qnalm.method",
    "fomrun.algorithms.qnalm.barrier": "fomrun.algorithms.qnalm._interior.form",
    "fomrun.algorithms.qnalm.convex_qp": "fomrun.algorithms.qnalm._quadratic.solve",
    "fomrun.algorithms.qnalm.curvature": "fomrun.algorithms.qnalm._sqp.curvature",
    "fomrun.algorithms.qnalm.detection": "fomrun.algorithms.qnalm._interior.detection",
    "fomrun.algorithms.qnalm.fill": "fomrun.algorithms.qnalm._interior.fill",
    "fomrun.algorithms.qnalm.filter_search": "fomrun.algorithms.qnalm._interior.line_search",
    "fomrun.algorithms.qnalm.hessians": "fomrun.algorithms.qnalm._interior.hessians",
    "fomrun.algorithms.qnalm.interior": "fomrun.algorithms.qnalm._interior.loop",
    "fomrun.algorithms.qnalm.kkt": "fomrun.algorithms.qnalm._interior.kkt",
    "fomrun.algorithms.qnalm.matrix_free": "fomrun.algorithms.qnalm._lagrangian",
    "fomrun.algorithms.qnalm.newton": "fomrun.algorithms.qnalm._interior.preparation",
    "fomrun.algorithms.qnalm.newton_system": "fomrun.algorithms.qnalm._interior.newton_system",
    "fomrun.algorithms.qnalm.probed_jacobian": "fomrun.algorithms.qnalm._interior.probed_jacobian",
    "fomrun.algorithms.qnalm.progress": "fomrun.algorithms.qnalm._progress",
    "fomrun.algorithms.qnalm.projection_step": "fomrun.algorithms.qnalm._sqp.projection",
    "fomrun.algorithms.qnalm.qp_step": "fomrun.algorithms.qnalm._sqp.subproblem",
    "fomrun.algorithms.qnalm.quadratic_probe": "fomrun.algorithms.qnalm._quadratic.probe",
    "fomrun.algorithms.qnalm.restoration": "fomrun.algorithms.qnalm._violation",
    "fomrun.algorithms.qnalm.sqp": "fomrun.algorithms.qnalm._sqp.loop",
    "fomrun.algorithms.quasi_newton": "fomrun.algorithms.inner.quasi_newton",
    "fomrun.algorithms.scipy_api.scipy_problem": "fomrun.algorithms.legacy.scipy_problem",
    "fomrun.algorithms.scipy_interface": "fomrun.algorithms.scipy_api.scipy_interface",
    "fomrun.algorithms.scipy_problem": "fomrun.algorithms.legacy.scipy_problem",
    "fomrun.algorithms.simd": "fomrun.algorithms.kernels.simd",
    "fomrun.algorithms.single_loop": "fomrun.algorithms.inner.single_loop",
    "fomrun.algorithms.subproblem": "fomrun.algorithms.inner.subproblem",
    "fomrun.experiments.cluster": "fomrun.experiments.running.cluster",
    "fomrun.experiments.config": "fomrun.experiments.reading.config",
    "fomrun.experiments.layout": "fomrun.experiments.reading.layout",
    "fomrun.experiments.local": "fomrun.experiments.running.local",
    "fomrun.experiments.log_writer": "fomrun.experiments.storing.log_writer",
    "fomrun.experiments.machine": "fomrun.experiments.running.machine",
    "fomrun.experiments.merge": "fomrun.experiments.storing.merge",
    "fomrun.experiments.parquet": "fomrun.experiments.storing.parquet",
    "fomrun.experiments.patterns": "fomrun.experiments.reading.patterns",
    "fomrun.experiments.plan": "fomrun.experiments.reading.plan",
    "fomrun.experiments.plugins": "fomrun.experiments.reading.plugins",
    "fomrun.experiments.preflight": "fomrun.experiments.reading.preflight",
    "fomrun.experiments.remote": "fomrun.experiments.running.remote",
    "fomrun.experiments.staleness": "fomrun.experiments.storing.staleness",
    "fomrun.experiments.store": "fomrun.experiments.storing.store",
    "fomrun.experiments.summary": "fomrun.experiments.storing.summary",
    "fomrun.experiments.sweep": "fomrun.experiments.running.sweep",
    "fomrun.experiments.worker": "fomrun.experiments.running.worker",
    "fomrun.experiments.yaml_reader": "fomrun.experiments.reading.yaml_reader",
    "fomrun.problems.arrays": "fomrun.problems.readers.arrays",
    "fomrun.problems.base": "fomrun.problems.core.base",
    "fomrun.problems.callables": "fomrun.problems.adapters.callables",
    "fomrun.problems.composite": "fomrun.problems.core.composite",
    "fomrun.problems.core.autodiff": "fomrun.problems.legacy.autodiff",
    "fomrun.problems.core.callables": "fomrun.problems.adapters.callables",
    "fomrun.problems.core.gradient_check": "fomrun.problems._derivatives.gradient_check",
    "fomrun.problems.core.network": "fomrun.problems.mnpc_network",
    "fomrun.problems.core.pattern_check": "fomrun.problems._derivatives.pattern_check",
    "fomrun.problems.core.sparsity": "fomrun.problems._derivatives.sparsity",
    "fomrun.problems.datasets": "fomrun.problems.readers.datasets",
    "fomrun.problems.generator": "fomrun.problems.core.generator",
    "fomrun.problems.gradient_check": "fomrun.problems._derivatives.gradient_check",
    "fomrun.problems.linalg": "fomrun.problems.core.linalg",
    "fomrun.problems.network": "fomrun.problems.mnpc_network",
    "fomrun.problems.parameters": "fomrun.problems.core.parameters",
    "fomrun.problems.quadratic": "fomrun.problems.core.quadratic",
    "fomrun.problems.regularizers": "fomrun.problems.core.regularizers",
    "fomrun.problems.sampling": "fomrun.problems.core.sampling",
    "fomrun.problems.split": "fomrun.problems.core.split",
    "fomrun.reports.claims": "fomrun.reports.papers.claims",
    "fomrun.reports.comparison": "fomrun.reports.tables.comparison",
    "fomrun.reports.curves": "fomrun.reports.figures.curves",
    "fomrun.reports.figures": "fomrun.reports.figures.files",
    "fomrun.reports.formats": "fomrun.reports.tables.formats",
    "fomrun.reports.full_size": "fomrun.reports.papers.full_size",
    "fomrun.reports.grid": "fomrun.reports.tables.grid",
    "fomrun.reports.index": "fomrun.reports.papers.index",
    "fomrun.reports.latex": "fomrun.reports.tables.latex",
    "fomrun.reports.latex_text": "fomrun.reports.tables.latex_text",
    "fomrun.reports.panel_grid": "fomrun.reports.figures.panel_grid",
    "fomrun.reports.panels": "fomrun.reports.figures.panels",
    "fomrun.reports.published": "fomrun.reports.papers.published",
    "fomrun.reports.rules": "fomrun.reports.papers.rules",
    "fomrun.reports.special_panels": "fomrun.reports.figures.special_panels",
    "fomrun.reports.style": "fomrun.reports.figures.style",
    "fomrun.reports.tables": "fomrun.reports.tables.summaries",
    "fomrun.reports.theorems": "fomrun.reports.papers.theorems",
    "fomrun.reports.verify": "fomrun.reports.papers.verify",
}


class _Redirect:
    """A finder and loader for the old names."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever stands under the name once this call ends.
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_old_paths(package: str) -> Callable[[str], Any]:
    """Make the old paths importable, and return a `__getattr__` that finds them on `package`.

    A package that took the place of a module also gives that module's names.
    """
    if not any(isinstance(finder, _Redirect) for finder in sys.meta_path):
        sys.meta_path.append(_Redirect())

    def attribute(name: str) -> Any:
        if f"{package}.{name}" in MOVED:
            return importlib.import_module(f"{package}.{name}")
        # `from package import submodule` asks for the attribute first, also while the former module loads.
        if package in MOVED and importlib.util.find_spec(f"{package}.{name}") is None:
            former = vars(importlib.import_module(MOVED[package]))
            if name == "__all__":
                return [key for key in former if not key.startswith("_")]
            if name in former:
                return former[name]
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute
