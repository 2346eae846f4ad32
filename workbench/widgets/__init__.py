"""Linked widgets for JupyterLab, built on the plots."""

from importlib.util import find_spec

if not (find_spec("ipywidgets") and find_spec("ipympl")):
    raise ImportError('The widgets need the notebook extra. In a clone, run: pip install ".[notebook]"')
