"""A result from its file."""

import io
import math
from typing import Any

import numpy as np

from ._arrays import Sizes
from ._names import Names
from ._result import Result

ATTRIBUTES = (
    "status",
    "reason",
    "method",
    "objective",
    "bound",
    "gap",
    "violation",
    "iterations",
    "direction",
)
ARRAYS = ("policy", "occupation", "value", "priced_value", "action")


def plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def names_in(file: Any) -> Names:
    def texts(path: str) -> Any:
        return [plain(word) for word in file[path][()]] if path in file else None

    axes = {
        axis: texts(f"axis_labels/{n}") or list(range(file["axis_sizes"][n]))
        for n, axis in enumerate(texts("axes") or ())
    }
    kinds = texts("kinds")
    of_state = kinds and [kinds[kind] for kind in file["kind"][()]]
    return Names(texts("states"), texts("actions"), texts("stage_labels"), of_state, axes)


class SavedResult(Result):
    """It has what the file has. Its `seconds` are NaN."""

    def __init__(self, data: bytes) -> None:
        import h5py

        with h5py.File(io.BytesIO(data)) as file:
            self._take(file, {key: plain(value) for key, value in file.attrs.items()})
        vars(self).update(_file=data, seconds=math.nan, resumed_at=0)

    def _take(self, file: Any, root: dict[str, Any]) -> None:
        own, endless = vars(self), root.get("horizon") == math.inf
        own.update({name: root[name] for name in ATTRIBUTES}, compact="policy" not in file)
        own.update({name: file[name][()] for name in ARRAYS if name in file})
        own.update(
            {name: file[name][()] if name in file else None for name in ("potential", "gain")}
        )
        own.update(
            axis=root.get("axis"),
            bands=root.get("bands", 0),
            threshold_rule=bool(root.get("threshold_rule")),
        )
        own.update(
            penalty=root.get("penalty", 0.0),
            radius=root.get("radius"),
            idle_stages=root.get("idle_stages", 0),
        )
        discounted = "discounted" if root.get("discount", 1) < 1 else "average"
        self.criterion = root.get("criterion", discounted if endless else "finite")
        infinite, places = endless and "period" not in root, file["randomised"][()]
        rows = (
            file["randomised_policy"][()]
            if self.compact
            else own["policy"][tuple(places.reshape(len(places), 2 - infinite).T)]
        )
        own["_randomised"] = np.c_[0 * places, places] if infinite else places, rows
        stages, states = (1, *own["action"].shape)[-2:]
        self._sizes = Sizes(stages, states, rows.shape[1], infinite, endless and not infinite)
        own["_names"] = names_in(file)
        own["_constraints"] = {
            name: [
                part if part.ndim else float(part)
                for part in (group["used"][()], group["price"][()])
            ]
            for name, group in file.get("constraints", {}).items()
        }

    def _gather_all(self) -> None:
        """It has everything already."""

    def _gather(self, part: int, *shape: int) -> Any:
        raise ValueError(
            "the file does not have that array; it is compact, or from an older release"
        )
