from isolation import isolate

isolate()  # before any library reads its settings

import forked_workers  # noqa: E402
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Call the command line in this process, from an empty folder."""
    from typer.testing import CliRunner

    from fomrun.cli.main import app

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fomrun.experiments.running.local.ProcessPoolExecutor", forked_workers.pool)

    def call(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return call
