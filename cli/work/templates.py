"""What `init` copies into the current folder."""

import importlib.util
import shutil
from pathlib import Path

from ... import configs
from ...experiments.reading.config import shipped
from ...problems.support.extras import EXTRA_OF, how_to_install
from ...problems.support.parameters import InputError, canonical, suggest

_TEMPLATES = {
    "problem": ("my_problem.py", "my_problem.yaml"),
    "method": ("my_method.py", "my_method.yaml"),
    "plugin": ("my_problem.py", "my_method.py", "my_experiment.yaml"),
    "storm": ("storm.py", "storm.yaml"),
    "jax": ("my_jax_problem.py", "my_jax_problem.yaml"),
    "torch": ("my_torch_problem.py", "my_torch_problem.yaml"),
}


def copy_here(word: str) -> str:
    """Nothing is overwritten."""
    name = canonical(word).removesuffix(".yaml")
    if name in _TEMPLATES:
        sources = [Path(configs.__file__).parent / "templates" / file for file in _TEMPLATES[name]]
    elif name in shipped():
        sources = [shipped()[name]]
    else:
        raise InputError(
            f'no config or template is called "{word}"; {suggest(name, [*_TEMPLATES, *shipped()])}'
        )
    for source in sources:
        if (target := Path(source.name)).exists() and target.read_bytes() != source.read_bytes():
            raise InputError(f"{target} already exists here; move it away first")
    for source in sources:
        if not Path(source.name).exists():
            shutil.copyfile(source, source.name)
    said = f"Wrote {', '.join(source.name for source in sources)}. Try: fomrun run {sources[-1].name}"
    if name in EXTRA_OF and name in _TEMPLATES and importlib.util.find_spec(name) is None:
        said += f"\nIt needs {name}; install it {how_to_install(EXTRA_OF[name])}"
    return said
