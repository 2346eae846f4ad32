"""The package under its full name: `import unfolding_workbench as wb`."""

import sys
from typing import TYPE_CHECKING

import workbench

if TYPE_CHECKING:
    from workbench import *  # noqa: F403

if "optimal_classification" not in dir(workbench):
    raise ImportError(
        f"Another project's package is installed as 'workbench' ({workbench.__file__}). "
        "Install unfolding-workbench in an environment without it."
    )
sys.modules[__name__] = workbench
