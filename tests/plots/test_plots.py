from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.text import Annotation

import workbench as wb
from tests.examples import HOSTILE, SOLID_MAPS, carrots, example, fresh
from tests.geometry import faults_of_labels
from workbench.plots.figures import distinct, loose_axes, to_bytes


def drawn(ax, label):
    """The points under a label of the legend, in rising order."""
    (dots,) = [each for each in ax.collections if each.get_label() == label]
    return in_order(np.ma.compress_rows(np.ma.masked_invalid(dots.get_offsets())))


def in_order(points):
    points = np.asarray(points, float).reshape(-1, 2)
    return points[np.lexsort(points.T)]


@pytest.mark.parametrize("name", SOLID_MAPS)
def test_the_map_puts_each_person_on_the_axes_asked_for(name):
    fit = fresh(name, 3)
    options = {"group": 1} if "group" in fit.people else {}
    fit.people = fit.people.sort_values("dim2").assign(
        side=lambda people: np.where(people["dim1"] > 0, "right", "left")
    )
    ax = fit.plot(loose_axes(), color="side", axes=(3, 1), **options)
    shown = fit.people.query("side == 'right'" + " and group == 1" * bool(options))
    np.testing.assert_allclose(drawn(ax, "right"), in_order(shown[["dim3", "dim1"]]), atol=1e-9)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Dimension 3", "Dimension 1") and not pyplot.get_fignums()


@pytest.mark.parametrize("name", ["binary_unfolding", "vipscal"])
def test_items_are_drawn_at_their_points(name):
    fit = example(name)
    np.testing.assert_allclose(drawn(fit.plot(loose_axes()), "items"), in_order(fit.items[["dim1", "dim2"]]))


@pytest.mark.parametrize(
    "name", [name for name in SOLID_MAPS if name not in ("vipscal", "preference_map", "perceptual_map")]
)
def test_an_item_shows_who_said_what_and_who_is_wrong(name):
    fit = example(name)
    item, people = fit.items.index[5], fit.people.query("group == 1") if "group" in fit.people else fit.people
    people = fit.paths.xs(fit.items.loc[item, "period"], level="period") if hasattr(fit, "paths") else people
    ax = fit.plot(loose_axes(), kind="item", item=item, color=False)
    votes, predicted = (each.loc[people.index, item] for each in (fit.data.to_frame(), fit.predict()))
    for label, rows in (("yea", votes == 1), ("nay", votes == 0), ("error", votes == 1 - predicted)):
        np.testing.assert_allclose(drawn(ax, label), in_order(people.loc[rows, ["dim1", "dim2"]]))
    for side in [each for each in ax.patches if each.get_label() == "predicted yea"]:
        assert side.get_path().contains_points(people[["dim1", "dim2"]]).tolist() == (predicted == 1).tolist()


def test_the_ranking_puts_each_name_beside_its_dot(senate):
    fit = wb.optimal_classification(senate, 1)
    ax = fit.plot(loose_axes(), kind="ranking")
    names = {tick: text.get_text() for tick, text in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True)}
    shown = {(names[height].split(" (")[0], rank) for rank, height in drawn(ax, "Democrat")}
    assert shown == set(fit.people.query("party == 'Democrat'")[["name", "rank"]].itertuples(index=False, name=None))


def test_the_mesh_lies_on_the_planes(senate_fit):
    ends = np.array(senate_fit.plot(loose_axes(), kind="mesh").collections[-1].get_segments())
    normals, cutpoints = senate_fit.items[["normal1", "normal2"]].to_numpy(), senate_fit.items["cutpoint"]
    np.testing.assert_allclose(np.einsum("iek,ik->ei", ends, normals), [cutpoints] * 2, atol=1e-9)


def test_profiles_show_each_groups_predict_proba():
    fit = example("latent_trait_mixture")
    probabilities = fit.parameters.loc[2, "p_median"]
    np.testing.assert_allclose(
        drawn(fit.plot(loose_axes(), kind="profiles"), "Group 2"), np.c_[probabilities, range(16)]
    )


def test_lines_of_movement_run_from_the_first_map_to_the_second():
    result = example("comparison")
    lines = np.array(result.plot(loose_axes()).collections[0].get_segments())
    np.testing.assert_allclose(lines.reshape(-1, 4), result.people[["from1", "from2", "dim1", "dim2"]])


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


def texts(ax):
    return [text.get_text() for text in ax.texts], [text.get_text() for text in ax.get_legend().get_texts()]


def test_people_on_one_point_are_counted():
    table = wb.simulate.roll_calls(30, 60, noise=0.3).data.to_frame()
    ax = wb.optimal_classification(table.to_numpy()[[0] * 96 + list(range(30))]).plot(loose_axes())
    assert "×97" in texts(ax)[0] and "one point" in ax.get_legend().get_title().get_text()


def test_long_labels_stay_distinct_and_numbered_items_are_labelled():
    stem = "How much do you agree with the statement about "
    names = [stem + end for end in ("taxes on land", "taxes on labour", "schools")] + ["short", "x" * 60]
    assert len(set(short := distinct(names, 26))) == 5 and max(map(len, short)) <= 26 and short[2].endswith("schools")
    assert set(texts(wb.vipscal(wb.simulate.rankings(30, 6, noise=0.1).data).plot(loose_axes()))[0]) >= set("012345")


def test_an_error_is_no_hollow_mark(senate_fit):
    ax = senate_fit.plot(loose_axes(), kind="item", item=30)
    errors = next(marks for marks in ax.collections if marks.get_label() == "error")
    assert len(errors.get_paths()[0].vertices) == 4 and {"hollow: nay", "cutting line"} <= set(texts(ax)[1])


def faults_in(ax):
    """What is wrong with the names on a figure, and the names that it shows."""
    FigureCanvasAgg(ax.figure).draw()
    dots = [marks for marks in ax.collections if isinstance(marks, PathCollection) and len(marks.get_facecolor())]
    marks = np.vstack([ax.transData.transform(marks.get_offsets()) for marks in dots])
    sizes = np.concatenate([np.resize(marks.get_sizes(), len(marks.get_offsets())) for marks in dots])
    names = [text for text in ax.texts if text.get_text() and text.get_visible() and hasattr(text, "xy")]
    labels = [(text.get_text(), text.get_window_extent().extents, ax.transData.transform(text.xy)) for text in names]
    (placer,) = [child for child in ax.get_children() if hasattr(child, "leaders")]
    radii = np.sqrt(sizes) / 2 * ax.figure.dpi / 72
    return faults_of_labels(labels, marks, radii, placer.leaders.values()), {name for name, _, _ in labels}


def test_attributes_and_products_are_all_named_and_hide_nothing():
    fit = carrots()
    table = wb.datasets.carrots().groupby("Product")[["Sweetness", "Bitter", "Crisp", "sens1", "sens2"]].mean()
    faults, names = faults_in(wb.measures.plot(wb.measures.attributes(fit, table), fit.plot(loose_axes())))
    assert faults == [] and names >= {*table.index, *table.columns}


@pytest.mark.parametrize("model", [wb.preference_map, wb.vipscal])
@pytest.mark.parametrize("dims", [1, 2])
def test_thirty_items_are_all_named(model, dims):
    faults, names = faults_in(model(wb.simulate.preferences(100, 30).data, dims).plot(loose_axes()))
    assert faults == [] and names >= set(map(str, range(30)))


def test_no_senator_is_named_beside_anothers_dot_and_namesakes_have_their_states(senate_fit):
    faults, names = faults_in(senate_fit.plot(loose_axes(), labels=True))
    assert faults == [] and len(names) > 25 and "NELSON (NE)" in names
