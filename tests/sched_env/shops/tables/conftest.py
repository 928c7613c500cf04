import pytest

from sched_env.files.loading import read


@pytest.fixture
def reading(tmp_path):
    def read_text(text, problem="parallel_shop", **settings):
        for name, value in {"jobs": text, **settings}.items():
            if isinstance(value, bytes) or (isinstance(value, str) and "\n" in value):
                (tmp_path / name).write_bytes(value if isinstance(value, bytes) else value.encode())
                settings[name] = tmp_path / name
        usual = {"objective": "flow"} if problem in ("parallel_shop", "dynamic_shop") else {}
        return read(settings.pop("jobs"), problem, None, usual | settings)

    return read_text


@pytest.fixture
def load(reading):
    return lambda *arguments, **settings: reading(*arguments, **settings).instance
