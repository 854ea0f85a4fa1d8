from pathlib import Path

import pytest
from hypothesis import settings

import priorlab
from priorlab.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's reference files, which sits beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent: its reference files are not ours to ship")
    return folder


@pytest.fixture(scope="session")
def bigeye_stock(tmp_path_factory):
    return priorlab.load_stock(priorlab.copy_example("bigeye", tmp_path_factory.mktemp("bigeye")))


@pytest.fixture(scope="session")
def bigeye_prior(bigeye_stock):
    return priorlab.build_prior(bigeye_stock, draws=2000)


@pytest.fixture(scope="session")
def bigeye_run(bigeye_stock, bigeye_prior):
    return priorlab.assess(bigeye_stock, bigeye_prior)


@pytest.fixture
def cli(capsys):
    """Run the command in this process, giving its exit status, standard output and error."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_compiler():
    """PyTensor runs graphs in Python, which for a few evaluations is quicker than compiling."""
    import pytensor

    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield
