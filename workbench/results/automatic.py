"""Let a model take `dims="auto"`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from workbench.support import upward

_Arguments = ParamSpec("_Arguments")
_Fit = TypeVar("_Fit")


def choosing_dims(model: Callable[_Arguments, _Fit]) -> Callable[_Arguments, _Fit]:
    signature = inspect.signature(model)

    @wraps(model)
    def fit(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Fit:
        dims = arguments[1] if len(arguments) > 1 else options.get("dims")
        if not (isinstance(dims, str) and dims == "auto"):
            return model(*arguments, **options)
        given = signature.bind(*arguments, **options).arguments
        data, _ = given.pop(next(iter(signature.parameters))), given.pop("dims")
        return cast(_Fit, upward.fit_with_best_dims(cast(Any, fit), data, given))

    return fit
