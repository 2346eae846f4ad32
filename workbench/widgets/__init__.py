"""The explorer and the app as Jupyter widgets."""

from importlib.util import find_spec

if not all(map(find_spec, ("anywidget", "ipywidgets"))):
    raise ImportError('The widgets need the notebook extra. In a clone, run: pip install ".[notebook]"')
