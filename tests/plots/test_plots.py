from importlib import import_module
from itertools import combinations

import pytest
from matplotlib import pyplot
from matplotlib.text import Annotation

import workbench as wb
from tests.examples import HOSTILE, MAPS, example
from workbench.plots.figures import loose_axes, to_bytes


@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize("name", MAPS)
def test_every_kind_draws_on_the_given_axes(name, dims):
    fit = example(name, dims)
    for kind in (
        import_module(f"workbench.plots.{name}").KINDS.keys() - {"angles"}
        if dims == 1
        else import_module(f"workbench.plots.{name}").KINDS
    ):
        ax, options = loose_axes(), {"item": fit.items.index[1]} if kind == "item" else {}
        assert fit.plot(ax, kind=kind, **options) is ax and to_bytes(ax, dpi=30).startswith(b"\x89PNG")
    assert "<script>" not in fit._repr_html_() and "<img" in fit._repr_html_() and not pyplot.get_fignums()


@pytest.mark.parametrize("dims", [1, 2])
@pytest.mark.parametrize("name", ["bootstrap", "comparison", "mixture_search"])
def test_other_results_draw(name, dims):
    assert to_bytes(example(name, dims).plot(loose_axes()), dpi=30).startswith(b"\x89PNG")


def test_labels_do_not_overlap(senate_fit):
    ax = senate_fit.plot(loose_axes(), labels=True)
    ax.figure.draw_without_rendering()
    boxes = [
        each.get_window_extent() for each in ax.get_children() if isinstance(each, Annotation) and each.get_visible()
    ]
    assert len(boxes) > 30 and not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert ax.get_aspect() == 1


def test_names_stay_text():
    ax = example("optimal_classification").plot(loose_axes(), labels=HOSTILE)
    assert len(ax.get_legend().get_texts()) == 4 and rb"$\bad{$" in to_bytes(ax, "svg").replace(rb"\$", b"$")


@pytest.mark.parametrize(
    "options",
    [{"kind": "pie"}, {"kind": "item"}, {"kind": "item", "item": 4}, {"color": "hair"}, {"axes": (1, 3)}, {"size": 3}],
)
def test_bad_options(senate_fit, options):
    with pytest.raises(wb.InputError):
        senate_fit.plot(loose_axes(), **options)
