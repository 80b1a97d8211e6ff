from isolation import isolate

isolate()  # before any library reads its settings

import gc  # noqa: E402

import pytest  # noqa: E402
import quick_workers  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown():
    """The libraries hold millions of objects, which the garbage collector would visit again and again."""
    yield
    gc.freeze()


@pytest.fixture
def cli(tmp_path, monkeypatch, request):
    """Call the command line in this process, from an empty folder. The mark `processes` gives it workers."""
    from typer.testing import CliRunner

    from fomrun.cli.main import app

    monkeypatch.chdir(tmp_path)
    pool = quick_workers.forked if request.node.get_closest_marker("processes") else quick_workers.Threaded
    monkeypatch.setattr("fomrun.experiments.running.local.ProcessPoolExecutor", pool)

    def call(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return call
