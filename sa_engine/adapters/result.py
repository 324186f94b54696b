"""What `minimize` returns. It imports SciPy's optimizers, which the server never needs."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from scipy.optimize import OptimizeResult

from sidestep_common.notebook import summary_html

if TYPE_CHECKING:
    _Base = OptimizeResult[Any]
else:
    _Base = OptimizeResult


class MinimizeResult(_Base):
    """SciPy's result, with a table for notebooks. Its keys hold plain values only."""

    def keep(self, **attributes: Any) -> None:
        """Beside the keys, so that printing or storing those leaves these out."""
        vars(self).update(attributes)

    def _repr_html_(self) -> str | None:
        if (state := vars(self).get("state")) is None:
            return None
        heading = f"{self['nfev']:,} evaluations. {self['message']}"
        return summary_html(heading, replace(state, warnings=self["warnings"]), state.interval)

    def __reduce__(self) -> Any:
        return _restored, (dict(self), vars(self))


def _restored(keys: dict[str, Any], attributes: dict[str, Any]) -> MinimizeResult:
    result = MinimizeResult()
    result.update(keys)
    result.keep(**attributes)
    return result
