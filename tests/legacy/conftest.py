import pytest
from drivers import SOURCES, Driver, link


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    directory = tmp_path_factory.mktemp("programs")
    return {name: link(directory / name, sources) for name, sources in SOURCES.items()}


@pytest.fixture
def cgplus(programs, tmp_path):
    return Driver(programs["cgplus"], tmp_path)


@pytest.fixture
def descent(programs, tmp_path):
    return Driver(programs["descent"], tmp_path)


@pytest.fixture
def conmin(programs, tmp_path):
    return Driver(programs["conmin"], tmp_path)


@pytest.fixture(params=SOURCES)
def each(request, programs, tmp_path):
    return Driver(programs[request.param], tmp_path)
