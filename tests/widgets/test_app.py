"""The app never loses a result, and never gets stuck."""

import base64
import codecs
import random
import re
from functools import cache, partial

import pytest

import workbench as wb
from tests.examples import example
from tests.widgets.apps import buttons, form, give_meaning, give_role, press, repeated, text_of, upload
from workbench.browser.plain_words import without_code
from workbench.models.registry import MODELS
from workbench.support.progress import progress
from workbench.widgets import jobs
from workbench.widgets.app import tables, working

VOTES = wb.simulate.careers(30, 60).data.to_frame().add_prefix("bill ").rename("Zoë {}".format)
FILES = {
    "votes.csv": VOTES.to_csv(index_label="name"),
    "coded.csv": (VOTES + 1).to_csv(index_label="name"),
    "ratings.csv": wb.simulate.ordered_answers(60, 6).data.to_frame().add_prefix("tea ").to_csv(index=False),
    "broken.xlsx": "PK\x03\x04 and no more",
}
PYTHON = re.compile(r"\w=|wb\.|\w\(|read_|Error")


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return wb.app()


@pytest.fixture
def waiting(monkeypatch):
    """Jobs wait in this list, as if they were slow, until a test calls them."""
    launched = []
    monkeypatch.setattr(jobs, "launch", launched.append)
    return launched


@pytest.fixture
def without_files(monkeypatch):
    """A fit's report takes far longer than these small fits."""
    monkeypatch.setattr(working, "fit_files", lambda *results: {"map.png": b""})


def send(app, name):
    upload(app, name, FILES[name])


def test_a_fit_outlasts_bad_files_and_its_code_repeats_it(app):
    upload(app, "votes.csv", VOTES.replace({1: "igen", 0: "nem"}).to_csv(index_label="name"))
    assert "<table>" in app._data_view.preview.value and app.button.disabled
    press(app, "Values for yea: igen")
    app.model.value = "trajectories"
    app.button.click()
    fit, data, downloads = app.fit, app.data, app.downloads.value
    assert repeated(app).paths.equals(fit.paths)
    assert 'download="report.html"' in downloads and 'download="report.xlsx"' in downloads
    content = base64.b64decode(re.search('"people.csv" href=".*?,(.*?)"', downloads)[1])
    assert content.startswith(codecs.BOM_UTF8) and "Zoë 1" in content.decode()

    send(app, "broken.xlsx")
    assert "The data is still votes.csv" in app.message.value and not app.button.disabled
    press(app, "Keep votes.csv")
    app.button.click()
    assert app.fit is fit and app.data is data and app.downloads.value == downloads and app.message.value == ""
    assert text_of(app._results_view.heading) == "Results for votes.csv: trajectories"

    upload(app, "<b>.csv", "a,b,c\n1,2,1\n2,1,2\n1,1,2\n")
    assert "&lt;b&gt;.csv: The votes hold" in app.message.value and app.button.disabled
    app.reading["yea"].value, app.reading["nay"].value = "1", "2"
    assert app.message.value == "" and "3 people" in app.about.value
    assert app.fit is fit and "from earlier choices" in app._results_view.heading.value


def test_each_upload_starts_afresh_and_chooses_its_model(app, without_files):
    send(app, "coded.csv")
    app.reading["yea"].value = "1"
    send(app, "ratings.csv")
    assert app.reading["yea"].value == "" and app.button.disabled
    press(app, "Best answer: high")
    assert app.model.value == "preference_map"
    app.button.click()
    assert repeated(app).items.equals(app.fit.items)
    app._results_view.measure.value = "shares"
    assert f"{wb.measures.shares(app.fit)['estimate'].iloc[0]:.3f}" in app._results_view.table.value


@pytest.mark.parametrize("model", ["optimal_classification", "ideal_points"])
@pytest.mark.parametrize("settles_ratings", [False, True])
def test_a_model_of_votes_can_be_fitted_after_a_look_at_another(app, model, settles_ratings):
    send(app, "coded.csv")
    press(app, "Values for yea: 2")
    votes = app.data.to_frame()
    app.model.value = "preference_map"
    if settles_ratings:
        app.reading["best"].value = "high"
    assert app.button.disabled != settles_ratings
    app.model.value = model
    assert not app.button.disabled and app.message.value == ""
    assert (model == "ideal_points" and settles_ratings) or app.data.to_frame().equals(votes)


def test_a_table_waits_for_the_fit_and_is_made_from_it(app, waiting, without_files):
    send(app, "votes.csv")
    app.button.click()
    waiting.pop()()
    app.model.value = "wnominate"
    app.button.click()
    app._results_view.measure.value = "medians"
    assert "optimal classification" in app._results_view.heading.value
    assert "will be made when" in app._results_view.table.value
    while waiting:
        waiting.pop()()
    assert text_of(app._results_view.heading) == "Results for votes.csv: wnominate"
    with pytest.warns(UserWarning, match="no draws"):
        median = wb.measures.medians(app.fit)["estimate"].iloc[0]
    assert f"{median:.3f}" in app._results_view.table.value and "tick “Bootstrap" in app._results_view.table.value


@pytest.mark.parametrize("name", MODELS)
def test_every_table_that_the_app_offers_can_be_made(name):
    fit = example(name)
    for measure in tables.offered_measures(fit):
        choice = tables.carried_over(tables.TableChoice(measure), fit)
        html = tables.made(choice, fit, None)
        assert f'download="{measure}.{"xlsx" if measure == "report" else "csv"}"' in html or "nothing left" in html


def test_stop_ends_the_work_at_its_next_report():
    seen = []

    def work():
        with progress("Work") as report:
            report(0.5)
            job.stop()
            report(0.6)
        return "went on"

    job = jobs.Job("Working…", work)
    assert job.run(lambda *report: seen.append(report)) == (None, "")
    assert seen == [(0, "Working…"), (0.5, "Working…")]


def test_the_app_refuses_a_file_past_its_limit(app):
    app.upload._receive(app.upload, {"step": "begin", "size": 250_000_000}, [])
    assert "That is 250 MB, and the app takes up to 200 MB, so the data is still senate109" in app.message.value
    app.model.value = "wnominate"
    assert app.message.value == ""


def test_a_long_files_attributes_can_be_fitted_and_set_against_liking(app, without_files):
    table = wb.datasets.carrots()[["Consumer", "Product", "Preference", "sens1", "sens2"]]
    app.data = wb.Rankings.from_long(table, person="Consumer", item="Product", value="Preference", best="high")
    next(control for control in app.options.children if control.description == "attributes").index = 1
    app.button.click()
    app._results_view.measure.value = "attributes"
    means = table.groupby("Product").mean()
    assert app.fit.settings["attributes"] == ["sens1", "sens2"]
    assert f"{means['Preference'].corr(means['sens2']):.2f}"[:3] in app._results_view.table.value


def test_the_app_offers_the_items_columns_as_periods(app, without_files):
    app.model.value = "trajectories"
    controls = {control.description: control for control in app.options.children}
    controls["period"].value, controls["drift"].value = "date", 0.1
    app.button.click()
    assert app.fit.settings["period"] == "date" and "period='date'" in text_of(app.code)


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Give both yea= and nay=.", "Give both “Values for yea” and “Values for nay”."),
        ("a.csv: 'x=1' is odd. Give transpose=True.", "a.csv: 'x=1' is odd. Give “People are in columns: yes”."),
        ("It is flat. Use wb.preference_map.", "It is flat. Use the model “preference map”."),
        ("Write dates as 2024-01-31, or pass period=pd.to_datetime(column).", "Write dates as 2024-01-31."),
        ("by='party' is not a column. Did you mean 'Party2'?", "“by: 'party'” is not a column. Did you mean 'Party2'?"),
        ("These are ranks. Convert them with rankings.to_votes().", "These are ranks."),
    ],
)
def test_messages_are_reworded_without_python(message, reworded):
    assert without_code(message) == reworded


def possible_actions(app, waiting, generator):
    """Everything that a user could do to the page as it stands, and the end of any job."""

    def pick(menu):
        menu.index = generator.randrange(len(menu.options))

    def correct(rows, choices, give):
        give(app, generator.choice(form(app)[choices])[0], generator.choice(form(app)[rows])["name"])

    models = ["optimal_classification", "wnominate", "preference_map", "vipscal", "ideal_points"]
    sources = [name for _, name in app.source.options if name in ("uploaded file", "house_1984", "german_parties")]
    actions = [
        lambda: send(app, generator.choice(list(FILES))),
        lambda: setattr(app.model, "value", generator.choice(models)),
        lambda: setattr(app.source, "value", generator.choice(sources)),
        *(button.click for button in (app.button, app.button, app.diagnose) if not button.disabled),
        *(button.click for button in list(buttons(app).values())[-3:]),
    ]
    if app.stop.layout.display is None:
        actions.append(app.stop.click)
    if app.fit is not None:
        actions += [partial(pick, app._results_view.measure), partial(pick, app._results_view.by)]
    if form(app):
        actions += [partial(correct, "columns", "roles", give_role), partial(pick, app._data_view.kind)]
    if form(app).get("values"):
        actions.append(partial(correct, "values", "meanings", give_meaning))
    return actions + [lambda: waiting.pop(generator.randrange(len(waiting)))()] * 4 * bool(waiting)


@pytest.mark.parametrize("seed", range(8))
def test_no_sequence_of_actions_loses_work_or_ends_in_a_dead_end(app, waiting, without_files, monkeypatch, seed):
    monkeypatch.setattr(tables, "made", lambda choice, fit, resampled: f"{choice} of {id(fit)}")
    monkeypatch.setattr(working, "diagnose", cache(lambda fit: example("diagnosis")))
    generator = random.Random(seed)
    view = app._results_view
    send(app, "votes.csv")
    started = heading = None
    for _ in range(50):
        fit, status = app.fit, app._status.value
        jobs_before = len(waiting)
        generator.choice(possible_actions(app, waiting, generator))()
        has_job_ended = jobs_before > 0 and status != app._status.value

        if app.fit is not fit:
            assert has_job_ended and app.fit is not None
            model, data = re.fullmatch("Fitting (.*) to (.*)…", started).groups()
            heading = f"Results for {data}: {model}"
            assert app.fit._model.key == model.replace(" ", "_")
        elif status.startswith("Fitting") and not app._status.value.startswith("Fitting"):
            assert app._status.value == "Stopped." or app.message.value
        if app._status.value.startswith("Fitting"):
            started = app._status.value
        if heading:
            assert text_of(view.heading).startswith(heading) and app._view.children[0].fit is app.fit
        if " of " in view.table.value:
            assert view.table.value.endswith(f" of {id(app.fit)}") and repr(view.measure.value) in view.table.value
        assert app.button.disabled == bool(app._obstacle.value or app.stop.layout.display is None)
        assert not PYTHON.search(text_of(app.message) + "".join(buttons(app))), app.message.value
        assert "fault" not in app.message.value

    # The way out is always on the page.
    while waiting:
        waiting.pop()()
    if any(description.startswith("Keep") for description in buttons(app)):
        press(app, "Keep")
    if app.button.disabled:
        app.model.value = "ideal_points"
    assert not app.button.disabled
