import pytest

from gpunets.cli import execute


@pytest.fixture
def gpunets(capsys):
    """Runs the command line, and gives its exit status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as leaving:
            execute([str(argument) for argument in arguments])
        return leaving.value.code, *capsys.readouterr()

    return run
