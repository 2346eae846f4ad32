"""Put a report's sections together."""

from functools import partial
from typing import Any

import pandas as pd

from workbench.data.parties import party_column
from workbench.data.vote_store import VoteStore
from workbench.inference.bootstrap import Bootstrap, fit_behind
from workbench.inference.diagnosis import Diagnosis
from workbench.measures.tables import groups_in, people_of
from workbench.models.registry import RESULTS
from workbench.plots.figures import MAP_SIZE, loose_axes
from workbench.reporting import positions, preferences, scales
from workbench.reporting.parts import LEVEL, Picture, Report, Section, Table, Writer, in_words, with_labels_as_columns
from workbench.results.abilities import HasPosterior
from workbench.results.fit import Fit, model_of
from workbench.results.model import Model
from workbench.results.result import Result, tables_of
from workbench.support.errors import InputError, collected_warnings, counted
from workbench.version import __version__

_MOST_GROUPS = 30
_QUESTIONS = {
    "baseline": "Does the map predict answers that it has not seen?",
    "starts": "Does the same map come out when it is fitted again?",
    "links": "Did people answer enough of the same items to be compared?",
    "shape": "Is the map free of the shapes that a failed fit takes?",
    "shares": "Does the map give each item about its real share?",
    "convergence": "Did the sampler run for long enough?",
}


def _groups(model: Model[Any], by: Any) -> pd.Index:
    """The groups into which `by` divides the people. Warnings are left to the sections that use them."""
    with collected_warnings():
        _, groups = groups_in(people_of(model), by)
    return groups


def grouping(model: Model[Any], by: Any) -> Any:
    """What the tables are divided by: the user's choice, which is checked, or else any party."""
    if by is None:
        people = people_of(model)
        party = party_column(people)
        has_parties = party is not None and 1 < people[party].nunique() <= _MOST_GROUPS
        return party if has_parties else None
    group_count = len(_groups(model, by))
    if group_count > _MOST_GROUPS:
        raise InputError(
            f"by= gives {group_count:,} groups, and a report can show {_MOST_GROUPS}. Merge them, as pd.cut does."
        )
    return by


def _data(model: Model[Any]) -> Section:
    data = model.data
    facts = [("On the map", data.size_in_words()), *data.facts(), *data.weight_facts()]
    for (kind, reason), dropped in data.dropped_table().groupby(["kind", "reason"], sort=False):
        plural = "people" if kind == "person" else "items"
        facts.append(("Not on the map", f"{counted(len(dropped), kind, plural)}: {reason}"))
    paragraphs = []
    if model.indifferent is not None:
        paragraphs.append(
            "People who gave every item the same answer cannot be mapped, but count in the scores and shares."
        )
    return Section("The data", paragraphs, facts, notes=list(data.notes))


def _map(title: str, fit: Fit[Any], by: Any) -> Section:
    model = model_of(fit)
    geometry = model.geometry()
    text = "Each mark is a person, and people who lie close together answered alike."
    is_about_groups = isinstance(by, str) and by in fit.people and not model.ranks_items
    colouring: dict[str, Any] = {"color": by} if is_about_groups else {}
    ax = fit.plot(loose_axes((7.0, 7.0) if model.caption else MAP_SIZE), **colouring)
    if model.caption:
        text = model.caption
    elif ax.get_ylabel().startswith("Density"):
        text = (
            "A curve shows how many people stand at each position, and people who stand close together answered alike."
        )
        if geometry.item_points is not None:
            text += " The items are marked above it, and people agree most with those that lie near them."
    elif geometry.paths is not None:
        marks = "Each line follows one person over time" if model.dims == 1 else "Each mark is a person's career mean"
        text = f"{marks}, and people who lie close together voted alike."
    elif model.ranks_items:
        text += " Items are marked too, and people tend to like those that lie near them."
    if geometry.item_sizes is not None:
        text += " An item's mark grows with its appeal, which is how well it is liked at a given distance."
    if model.frames.max() > 1:
        text += " Each group has a map of its own, so positions cannot be compared between groups."
    text += " The dimensions come from the answers, and have no names of their own."
    picture = Picture.of("The map", ax)
    return Section(title, [text], model.facts(), picture)


def _profiles(title: str, fit: Fit[Any]) -> Section:
    ax = fit.plot(loose_axes((7, 7)), kind="profiles")
    picture = Picture.of("Each group's probability of a yea", ax)
    return Section(title, ["How likely a member of each group is to say yea to each item."], picture=picture)


def _quick_checks(title: str, model: Model[Any]) -> Section:
    warnings = counted(len(model.warnings), "warning") if model.warnings else "no warning"
    text = (
        f"The quick checks that run with every fit gave {warnings}. The map has not been tested on held-out "
        "answers, or fitted again. For that, make this report with wb.report, or with workbench fit --diagnose."
    )
    finding = f"The map's quick checks gave {warnings}. It has not been tested on held-out answers."
    return Section(title, [text], finding=finding, notes=list(model.warnings))


def _full_checks(title: str, diagnosis: Diagnosis) -> Section:
    checks = diagnosis.checks
    facts = []
    for name, check in checks.iterrows():
        answer = "Yes" if check["passed"] else "No"
        facts.append((_QUESTIONS.get(name, name), f"{answer}. {check['advice']}"))
    notes = list(diagnosis.warnings)
    failed = int((~checks["passed"]).sum())
    if failed:
        finding = f"The map failed {failed} of its {len(checks)} checks, so read its layout with care."
    else:
        finding = f"The map passed all {len(checks)} checks."
        if notes:
            finding += f" Its fit gave {counted(len(notes), 'warning')}."
    return Section(title, [finding], facts, finding=finding, notes=notes)


def _trust(model: Model[Any], diagnosis: Diagnosis | None) -> Section:
    title = "How far to trust the map"
    return _quick_checks(title, model) if diagnosis is None else _full_checks(title, diagnosis)


def _sentences_on_uncertainty(result: Result, model: Model[Any], titles: list[str]) -> list[str]:
    sentences = []
    if isinstance(result, Bootstrap):
        resamples = f"{len(result.draws):,} bootstrap resamples of the {result.settings.get('resample', 'items')}"
        sentences.append(f"Intervals of figures from the map come from {resamples}.")
    elif isinstance(model, HasPosterior) and "Medians by group" in titles:
        sentences.append(
            "Figures for groups were computed on plausible values, drawn from a population that has those groups "
            "(Mislevy, 1991)."
        )
    if "Scores" in titles or isinstance(result, Bootstrap) or isinstance(model, HasPosterior):
        sentences.append(f"Intervals are at the {LEVEL:.0%} level.")
    return sentences


def _method(result: Result, model: Model[Any], titles: list[str]) -> Section:
    """A paragraph that could stand in a paper. It covers the sections that have these `titles`."""
    data = model.data
    people = counted(int(data.person_counts().sum()), "person", "people")
    answers = "votes" if isinstance(data, VoteStore) else "answers"
    size = f"{people} on {counted(len(data.items), 'item')} in {counted(model.dims, 'dimension')}"
    sentences = [f"We mapped the {answers} of {size}.", model.method()]
    if data.weight_type == "survey":
        weighted = "the fit and the tables" if model.uses_weights else "the tables"
        sentences.append(f"Survey weights were used in {weighted}.")
    if "Scores" in titles:
        sentences.append(preferences.method(model))
    sentences += _sentences_on_uncertainty(result, model, titles)
    seed = f", with the seed {model.settings.seed}" if "seed" in model.settings else ""
    sentences.append(f"The software was unfolding-workbench {model.record.get('version', __version__)}{seed}.")
    return Section("Method", [" ".join(sentences)])


def _writers(result: Result, fit: Fit[Any], by: Any, groups: pd.Index) -> dict[str, Writer]:
    """The sections between the data and the checks, by title and in order."""
    model = model_of(fit)
    writers: dict[str, Writer] = {}
    if model.ranks_items:
        writers |= preferences.sections(result, model, by)
    writers["The map"] = partial(_map, fit=fit, by=by)
    if "profiles" in RESULTS[model.key].plot_kinds:
        writers["The groups' profiles"] = partial(_profiles, fit=fit)
    has_voting_groups = isinstance(model.data, VoteStore) and by is not None
    if has_voting_groups or not model.ranks_items:
        writers |= positions.sections(result, model, by, len(groups))
    return writers | scales.sections(result, model, by, len(groups))


def _write_section(title: str, writer: Writer) -> Section:
    """The section, with its warnings as notes. If it cannot be made, it says why, and the report goes on."""
    with collected_warnings() as warnings:
        try:
            section = writer(title)
        except InputError as problem:
            section = Section(title, [f"This could not be worked out. {problem}"])
    section.notes += warnings
    return section


def _drop_repeated_notes(sections: list[Section], said_elsewhere: list[str]) -> None:
    """Leave each warning only in the first section to which it applies."""
    said = set(said_elsewhere)
    for section in sections:
        section.notes = [note for note in dict.fromkeys(section.notes) if note not in said]
        said.update(section.notes)


def _appendix(result: Result, fit: Fit[Any]) -> list[Table]:
    """The fit's own tables, under the headings that they have in Python."""
    appendix = []
    for name, table in (tables_of(fit) | tables_of(result)).items():
        label_heading = {"people": "person", "items": "item"}.get(name, "row")
        appendix.append(Table(f"Fit - {name}", with_labels_as_columns(table, label_heading)))
    appendix.append(Table("Not on the map", pd.DataFrame(fit.dropped)))
    return [table for table in appendix if len(table.frame)]


def contents(result: Result, by: Any, diagnosis: Diagnosis | None, title: str | None = None) -> Report:
    """The report on a fit or on its bootstrap. `by` is as `grouping` returns it."""
    fit = fit_behind(result, "report")
    model = model_of(fit)
    groups = _groups(model, by)
    writers = _writers(result, fit, by, groups)
    body = [_write_section(section_title, writer) for section_title, writer in writers.items()]
    trust = _trust(model, diagnosis)
    _drop_repeated_notes(body, trust.notes)
    sections = [_data(model), *body, trust, _method(result, model, list(writers))]

    kind_of_map = f"{model.title} in {counted(model.dims, 'dimension')}"
    subtitle = model.data.size_in_words()
    if by is not None:
        subtitle += f". The groups are by {groups.name}: {in_words(groups)}."
    if title:
        subtitle = f"{kind_of_map}: {subtitle}"
    return Report(title or kind_of_map, subtitle, sections, _appendix(result, fit))
