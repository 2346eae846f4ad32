"""The actions that start or stop a job. Each takes the state and returns the next."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

from workbench.inference.bootstrap import bootstrap
from workbench.inference.diagnosis import diagnose
from workbench.models.registry import MODELS
from workbench.storage.export import fit_files
from workbench.widgets import parts
from workbench.widgets.app import tables
from workbench.widgets.app.choosing import dismissed
from workbench.widgets.app.offers import as_arguments
from workbench.widgets.app.state import Choices, Results, Running, State, Table, model_title
from workbench.widgets.explorer import Explorer
from workbench.widgets.jobs import Job


def _fitted(choices: Choices) -> Results:
    """All that can fail is done here, so that the earlier results stay if any of it does."""
    source, model, options = choices
    fit = MODELS[model].function(source.data, **as_arguments(options))
    fit_code = parts.call(model, "data", options)
    code = ["import workbench as wb", f"data = {source.code()}", f"fit = {fit_code}", "fit.plot()"]
    files = fit_files(fit)
    return Results(choices, fit, Explorer(fit), code, files, cache(partial(bootstrap, fit)))


def _finish_fit(state: State, results: Results | None, failure: str) -> State:
    if results is None:
        return replace(state, failure=failure)
    return replace(state, results=results, table_choice=tables.carried_over(state.table_choice, results.fit))


def start_fit(state: State) -> State:
    state = dismissed(state)
    if state.running or state.obstacle:
        return state
    if state.results and state.results.choices == state.choices:
        return replace(state, notice="The results below are already those of these choices.")
    job = Job(f"Fitting {model_title(state.model)} to {state.source.name}…", partial(_fitted, state.choices))
    return replace(state, running=Running(job, _finish_fit))


def _diagnosed(results: Results) -> Results:
    diagnosis = diagnose(results.fit)
    return replace(results, diagnosis=parts.summary_html(diagnosis._summary()), files=fit_files(results.fit, diagnosis))


def _finish_diagnosis(state: State, results: Results | None, failure: str) -> State:
    return replace(state, results=results or state.results, failure=failure)


def start_diagnosis(state: State) -> State:
    state = dismissed(state)
    if state.running or state.results is None:
        return state
    job = Job("Refitting on parts of the data, to check the map…", partial(_diagnosed, state.results))
    return replace(state, running=Running(job, _finish_diagnosis))


def choose_table(state: State, **changes: Any) -> State:
    """It takes the place of any table that is being made, and waits for any other job."""
    running = None if state.running and state.running.is_table else state.running
    return replace(dismissed(state), table_choice=state.table_choice._replace(**changes), running=running)


def with_due_table(state: State) -> State:
    """Whenever nothing is running, a table that is due is begun."""
    results = state.results
    if state.running or results is None or not state.is_table_due:
        return state
    choice = state.table_choice

    def finish(later: State, html: str | None, failure: str) -> State:
        return replace(later, table=Table(results.fit, choice, html or parts.alert(failure)))

    job = Job(choice.doing, partial(tables.made, choice, results.fit, results.resampled))
    return replace(state, running=Running(job, finish, is_table=True))


def stop(state: State) -> State:
    """A table that is being made, or that waits to be, is given up too."""
    if state.running is None:
        return state
    choice = state.table_choice._replace(name="") if state.is_table_due else state.table_choice
    return replace(state, running=None, table_choice=choice, notice="Stopped.")
