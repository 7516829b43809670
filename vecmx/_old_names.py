"""The paths under which release 0.1.0 pickled classes that have moved since."""

import sys
from types import ModuleType

from vecmx.model.var_analyses import LevelsFEVD, LevelsIRF
from vecmx.restrictions.estimators import CommonRestrictions, SeparateRestrictions
from vecmx.restrictions.restrict import RestrictionTest

_MOVED: dict[str, dict[str, type]] = {
    "vecmx.core.restricted": {
        "CommonRestrictions": CommonRestrictions,
        "SeparateRestrictions": SeparateRestrictions,
    },
    "vecmx.model.responses": {"Responses": LevelsIRF, "VarianceDecomposition": LevelsFEVD},
    "vecmx.model.restrictions": {"RestrictionTest": RestrictionTest},
}

for _path, _classes in _MOVED.items():
    sys.modules[_path] = ModuleType(_path)
    vars(sys.modules[_path]).update(_classes)
