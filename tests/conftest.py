"""What every pytest suite shares: a scratch folder, and an honest report of skipped tests."""

import os

import pytest

SKIPPED = 77  # ctest's SKIP_RETURN_CODE


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_sessionfinish(session, exitstatus):
    """A suite that has skipped a test has not passed. With ISOMDP_NO_SKIPS it has failed."""
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and exitstatus == pytest.ExitCode.OK:
        session.exitstatus = 1 if os.environ.get("ISOMDP_NO_SKIPS") else SKIPPED
