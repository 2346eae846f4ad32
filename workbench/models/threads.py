"""Keep the linear algebra on one thread while a model runs."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def serial_blas() -> AbstractContextManager[Any]:
    """Threaded sums round differently, and a seed must give one answer. The old limits come back on exit."""
    limit: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return limit
