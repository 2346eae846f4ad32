"""The papers' data. `catalog()` says where each set comes from and whether it is on this machine.

A file is looked for under `WORKBENCH_DATA`, then in the cache, and is then downloaded.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from workbench.data.choices import Choices, store_of
from workbench.data.rankings import Rankings
from workbench.data.votes import Votes
from workbench.reading import catalog as _catalog
from workbench.reading.formats.rfiles import parse
from workbench.reading.readers import read_rankings, read_votes
from workbench.reading.source import open_source
from workbench.support.bundled import bundled
from workbench.support.errors import InputError, check_choice, check_whole

__all__ = [
    "breakfast",
    "carrots",
    "catalog",
    "dublin_west",
    "german_parties",
    "house",
    "house_1984",
    "immigration",
    "movielens",
    "nes_1968",
    "nes_1980",
    "roskam_areas",
    "senate",
    "spector_mazzeo",
    "supreme_court",
]

_Data = TypeVar("_Data")
_BREAKFAST = (
    "toast pop-up, buttered toast, English muffin and margarine, jelly donut, cinnamon toast, "
    "blueberry muffin and margarine, hard rolls and butter, toast and marmalade, buttered toast and jelly, "
    "toast and margarine, cinnamon bun, Danish pastry, glazed donut, coffee cake, corn muffin and butter"
).split(", ")
_LAST_CONGRESS = 199
_POOLES_SENATES = range(80, 112)
_FIRST_COURT_TERM = 1937


def _load(name: str, read: Callable[[Path], _Data]) -> _Data:
    path = _catalog.locate(_catalog.files_of(name), read)
    data = read(path)
    if isinstance(data, pd.DataFrame):
        data.attrs["dataset"] = name
    elif isinstance(data, Choices):
        store_of(data).name = name
    return data


def catalog() -> pd.DataFrame:
    """Each data set with its origin, terms, citation, address and hash, and whether it is `local`.

    Returns
    -------
    A row for each name.

    Examples
    --------
    >>> bool(wb.datasets.catalog().loc["senate109", "local"])
    True
    """
    table = _catalog.entries().drop_duplicates("name").set_index("name")
    return table.assign(local=[_is_local(name) for name in table.index])


def _is_local(name: str) -> bool:
    try:
        return _catalog.find(_catalog.files_of(name)) is not None
    except InputError:
        return False


def _chamber(chamber: str, number: int, source: str, president: bool) -> Votes:
    check_choice("source", source, ("poole", "voteview"))
    read = partial(read_votes, president=president)
    if source == "voteview":
        files = _catalog.voteview_files(chamber[0].upper(), number)
        return read(_catalog.locate(files, read))
    if not _catalog.files_of(f"{chamber}{number}"):
        raise InputError(f'The catalog has no file of Poole\'s for {chamber} {number}. Use source="voteview".')
    return _load(f"{chamber}{number}", read)


def senate(n: int, *, source: str | None = None, president: bool = False) -> Votes:
    """The nth US Senate: Poole's fixed file for the 80th to the 111th, and otherwise Voteview's current one.

    The 109th is bundled, with a description of each roll call.

    Parameters
    ----------
    n
        The congress.
    source
        "poole" or "voteview".
    president
        Keep the President's announced positions as a row.

    Returns
    -------
    The votes.

    Examples
    --------
    >>> wb.datasets.senate(109).shape
    (101, 645)
    """
    n = check_whole("n", n, 1, _LAST_CONGRESS)
    if not source:
        source = "poole" if n in _POOLES_SENATES else "voteview"
    votes = _chamber("senate", n, source, president)
    if n == 109 and source == "poole":
        described = pd.read_csv(bundled("data") / "senate109_rollcalls.csv", index_col="roll")
        votes.items = votes.items.join(described)
    return votes


def house(n: int, *, source: str = "voteview", president: bool = False) -> Votes:
    """The nth US House from Voteview. For the 108th, `source="poole"` gives his fixed file.

    Parameters
    ----------
    n
        The congress.
    source
        "poole" or "voteview".
    president
        Keep the President's announced positions as a row.

    Returns
    -------
    The votes.

    Examples
    --------
    >>> wb.datasets.house(108, source="poole").shape
    (440, 1218)
    """
    n = check_whole("n", n, 1, _LAST_CONGRESS)
    return _chamber("house", n, source, president)


def house_1984() -> Votes:
    """435 US representatives on 16 key votes of 1984, with their party. Bundled.

    Returns
    -------
    The votes.

    Examples
    --------
    >>> wb.datasets.house_1984().shape
    (435, 16)
    """
    return _load("house_1984", partial(read_votes, abstain="?"))


def spector_mazzeo() -> pd.DataFrame:
    """32 students: whether `GRADE` rose, with `GPA`, the pre-test `TUCE` and the new method `PSI`. Bundled.

    Returns
    -------
    A DataFrame.

    Examples
    --------
    >>> wb.datasets.spector_mazzeo().shape
    (32, 4)
    """
    return _load("spector_mazzeo", pd.read_csv)


def carrots() -> pd.DataFrame:
    """103 consumers' `Preference` for 12 types of carrot, from 1 to 7, with a row for each tasting. Bundled.

    `sens1` and `sens2` are the first two components of a trained panel's profile of each type.

    Returns
    -------
    A DataFrame, for `Rankings.from_long`.

    Examples
    --------
    >>> wb.datasets.carrots().shape
    (1236, 14)
    """
    return _load("carrots", pd.read_csv)


def immigration() -> pd.DataFrame:
    """2,621 US adults on ten statements about immigration, from 0 (strongly disagree) to 4 (strongly agree).

    `party_id` runs from -2 to 2, and `ideo` from 1 (very liberal) to 7 (very conservative).

    Returns
    -------
    A DataFrame with the file's own codes, for `Rankings.from_wide`.

    Examples
    --------
    >>> wb.datasets.immigration().shape
    (2621, 12)
    """
    return _load("immigration", _read_immigration)


def nes_1980() -> pd.DataFrame:
    """888 US adults place themselves, four candidates and two parties, from 1 (liberal) to 7 (conservative).

    Returns
    -------
    A DataFrame with the file's own codes, in which 0, 8 and 9 mean no answer.

    Examples
    --------
    >>> wb.datasets.nes_1980().shape
    (888, 7)
    """
    return _load("nes_1980", lambda path: read_rankings(path, best="none", missing=[]).to_frame())


def _r_object(path: Path, name: str) -> Any:
    """The object of this name in a saved R workspace."""
    return parse(open_source(path).content)[name]


def _read_immigration(path: Path) -> pd.DataFrame:
    answers = read_rankings(path, best="high", sheet="responses").to_frame()
    people = _r_object(path, "vinfo").rename(columns=str).astype(float)
    return pd.concat([people.set_axis(answers.index), answers], axis=1).rename_axis("respondent")


def supreme_court() -> Votes:
    """45 US justices on the 5,164 divided cases of 1937 to 2013, with each case's `term`.

    Returns
    -------
    The votes.

    Examples
    --------
    >>> wb.datasets.supreme_court().shape
    (45, 5164)
    """
    return _load("supreme_court", _read_court)


def _read_court(path: Path) -> Votes:
    study = _r_object(path, "mq_data")["data.mq"]
    signs = study["rc"]
    row_axis = signs.dims[0]
    names = [str(name) for name in np.asarray(signs[row_axis])]
    justices = pd.DataFrame(index=pd.Index(names, name="justice"))
    terms = _FIRST_COURT_TERM + np.ravel(study["bill.session"]).astype(int)
    items = pd.DataFrame({"term": terms}, pd.RangeIndex(1, len(terms) + 1, name="case"))
    return Votes(np.asarray(signs, np.int8), justices, items, "yea: 1; nay: -1")


def german_parties() -> Rankings:
    """192 people on five German parties and not voting in 2009: the paired choices each option won. Bundled.

    Returns
    -------
    The rankings, with each person's gender and age.

    Examples
    --------
    >>> wb.datasets.german_parties().shape
    (192, 6)
    """
    reader = partial(read_rankings, best="high", metadata=["gender", "age"], person="respondent", missing=[])
    return _load("german_parties", reader)


def breakfast() -> Rankings:
    """Green and Rao's 42 rankings of 15 breakfast items.

    Returns
    -------
    The rankings.

    Examples
    --------
    >>> wb.datasets.breakfast().shape
    (42, 15)
    """
    rankings = _load("breakfast", partial(read_rankings, best="low", metadata=[]))
    rankings.items["name"] = _BREAKFAST
    return rankings


def nes_1968() -> Rankings:
    """Thermometer ratings of 12 politicians in the 1968 US election study, with each respondent's vote.

    Returns
    -------
    The ratings.

    Examples
    --------
    >>> wb.datasets.nes_1968().shape
    (1673, 12)
    """
    return _load("nes_1968", partial(read_rankings, best="high", metadata=["vote.turnout", "presidential.vote"]))


def roskam_areas() -> Rankings:
    """39 psychologists' rankings of nine research areas. These are not Roskam's rankings of journals.

    Returns
    -------
    The rankings.

    Examples
    --------
    >>> wb.datasets.roskam_areas().shape
    (39, 9)
    """
    return _load("roskam_areas", partial(read_rankings, best="low", metadata=[], transpose=True))


def dublin_west() -> Rankings:
    """The 29,988 ballots of Dublin West in Ireland's 2002 general election.

    Returns
    -------
    The rankings.

    Examples
    --------
    >>> wb.datasets.dublin_west().shape
    (29988, 9)
    """
    return _load("dublin_west", read_rankings)


def movielens(*, min_ratings: int = 100) -> Votes:
    """MovieLens 100K as Chen, Ying and Zhang use it: 1 if the user rated the film, for films rated often enough.

    Parameters
    ----------
    min_ratings
        Films with fewer are left out.

    Returns
    -------
    The votes, with each film's name and release date.

    Examples
    --------
    >>> wb.datasets.movielens().shape
    (943, 338)
    """
    least = check_whole("min_ratings", min_ratings, 1)
    votes = _load("movielens", partial(read_votes, events=True))
    rating_counts = (store_of(votes).signs > 0).sum(axis=0)
    films = votes.select(items=rating_counts >= least)
    films.coding = "yea: rated; nay: not rated"
    return films


_FRAMES = ("catalog", "carrots", "immigration", "nes_1980", "spector_mazzeo")
_NAMES = [name for name in __all__ if name not in ("senate", "house", *_FRAMES)]
"""The sets that the command line and the app offer, besides the chambers."""


def _by_name(name: str) -> Votes | Rankings | None:
    """The data for a name such as "senate90" or "breakfast", or None if it is no such name."""
    key = re.sub(r"[-_:() ]", "", name.lower())
    if numbered := re.fullmatch(r"(senate|house)(\d{1,3})", key):
        chamber, congress = numbered.groups()
        return senate(int(congress)) if chamber == "senate" else house(int(congress))
    for known in _NAMES:
        if key == known.replace("_", ""):
            load: Callable[[], Votes | Rankings] = globals()[known]
            return load()
    return None
