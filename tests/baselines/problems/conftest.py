import pytest

from baselines.problems.flow_shop import oracle as flow_shop_oracle
from baselines.problems.flow_shop.rules import wspt
from baselines.problems.parallel_tardiness import oracle as tardiness_oracle
from baselines.problems.periodic_maintenance import oracle as maintenance_oracle
from baselines.problems.periodic_maintenance.paper import wspt_mct
from baselines.problems.unavailability import oracle as unavailability_oracle
from baselines.problems.unavailability.spt import spt


@pytest.fixture
def poor_start(monkeypatch):
    """Search usually hands the exact steps an optimum, which would hide a fault in them."""
    monkeypatch.setattr(maintenance_oracle, "search", lambda data, *_, **__: wspt_mct(data))
    monkeypatch.setattr(unavailability_oracle, "_descend", lambda data, *_: spt(data))
    monkeypatch.setattr(flow_shop_oracle, "search", lambda data, *_: wspt(data))
    monkeypatch.setattr(tardiness_oracle, "improve", lambda *_: None)
