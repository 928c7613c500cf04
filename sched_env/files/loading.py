import json
from sched_env.flow_shop.taillard import TAILLARD, taillard
from sched_env.registry import from_dict


def load(source):
    return taillard(source) if source in TAILLARD else from_dict(json.load(open(source)))
