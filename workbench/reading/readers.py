"""The readers of files and of tables in memory."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from workbench.data.choices import holder_of, store_of
from workbench.data.conversion import for_user
from workbench.data.labels import as_metadata
from workbench.data.lookup import as_frame
from workbench.data.rankings import Best, Rankings
from workbench.data.votes import Votes
from workbench.data.weights import Weights, WeightType
from workbench.reading.formats.detect import cells_of, table_of
from workbench.reading.pipeline import Reading
from workbench.reading.plain import plain_votes
from workbench.reading.questions import Reader, with_arguments
from workbench.reading.source import naming, open_source, read_bytes, unpacked
from workbench.reading.stacking import stacked_rankings, stacked_votes
from workbench.reading.table import Request, Table
from workbench.reading.words.coding import stated_coding
from workbench.support.errors import InputError, check_choice, reworded
from workbench.support.types import File, Labels, TableLike


def name_of(path: Any) -> str:
    name = path if isinstance(path, str | PathLike) else getattr(path, "name", None)
    name = str(name) if isinstance(name, str | PathLike) else "data"
    return name[:300].splitlines()[0] if name.strip() else "''"


def read_file(path: Any, request: Request) -> Reading:
    check_choice("header", request.header, (None, True, False))
    with naming(name_of(path)):
        source = read_bytes(path)
    reading = Reader(lambda asked: table_of(unpacked(source, asked.sheet), asked)).read(request)
    if reading.problem:
        reworded(reading.problem, f"{name_of(path)}: {reading.problem}")
        reading.question = f"{name_of(path)}: {reading.question}"
    return reading


def _data_of(reading: Reading) -> Any:
    if reading.problem:
        raise reading.problem
    return reading.data


def _read_several(paths: list[Any], request: Request) -> list[Any]:
    """The stores of a list of files, which have one coding."""
    parts = [store_of(_data_of(read_file(path, request))) for path in paths]
    if request.kind == "votes" and request.yea is None:
        # In a file with no nay, a 0 looks like one, though the other files show that it is a gap.
        yeas, gaps, nays = [
            {value for part in parts for value in part.meanings if part.meanings[value] == sign} for sign in (1, 0, -1)
        ]
        if nays & gaps and nays - gaps:
            return _read_several(paths, replace(request, yea=list(yeas), nay=list(nays - gaps)))
    return parts


def _read(kind: Any, path: Any, **arguments: Any) -> Any:
    if unsettled := [f"{name}=" for name, value in arguments.items() if value is ...]:
        raise InputError(f"Fill in {', '.join(unsettled)} in place of the three dots.")
    request = with_arguments(Request(kind), arguments)
    stated_coding(request.yea, request.nay, request.gaps)
    is_several = isinstance(path, list | tuple) or (hasattr(path, "__next__") and not hasattr(path, "read"))
    if not is_several:
        return _data_of(read_file(path, request))
    # An open file can be read only once.
    paths = [read_bytes(file) if hasattr(file, "read") else file for file in path]
    if not paths:
        raise InputError("The list of files is empty.")
    parts = _read_several(paths, replace(request, one_of_several=True))
    return for_user(stacked_votes(parts) if kind == "votes" else stacked_rankings(parts))


def _of_frame(frame: TableLike, request: Request, options: dict[str, Any]) -> Any:
    table = Table(as_frame(frame))
    names = {"vote", "value", *options} if "answer" in options else set(options)
    return _data_of(Reader(lambda _: table, names).read(replace(request, **options)))


def votes_of_frame(frame: TableLike, layout: str, **options: Any) -> Votes:
    frame = as_frame(frame)
    has_options = any(value is not None for value in options.values())
    plain = plain_votes(frame) if layout == "wide" and not has_options else None
    if plain is not None:
        return holder_of(plain, Votes)
    votes: Votes = _of_frame(frame, Request("votes", layout), options)
    return votes


def rankings_of_frame(frame: TableLike, layout: str, **options: Any) -> Rankings:
    rankings: Rankings = _of_frame(frame, Request("rankings", layout), options)
    return rankings


def read_metadata(path: File) -> pd.DataFrame:
    with naming(name_of(path)):
        frame = cells_of(open_source(path), Request("votes", header=True)).frame
    return pd.concat([as_metadata(column) for _, column in frame.items()], axis=1)


def read_votes(
    path: "File | Sequence[File]",
    *,
    yea: Labels = None,
    nay: Labels = None,
    missing: Labels = None,
    abstain: Labels = None,
    absent: Labels = None,
    not_member: Labels = None,
    transpose: bool | None = None,
    person: Labels = None,
    item: Labels = None,
    vote: Hashable = None,
    latest: Hashable = None,
    events: bool = False,
    baskets: bool = False,
    items: Labels = None,
    metadata: Labels = None,
    header: bool | None = None,
    header_rows: Sequence[int] | None = None,
    data_rows: tuple[int, int | None] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    president: bool = False,
    weights: Weights = None,
    weight_type: WeightType | None = None,
) -> Votes:
    """Read votes from CSV, Excel, JSON, Parquet, SPSS, Stata, R, Poole, Voteview, Pol.is or PrefLib files.

    The options settle what a file leaves open. Where one is needed, the error lists the readings that work, and
    has them as `suggestions`. `wb.preview` shows the cells.

    Parameters
    ----------
    path
        A path or an open file, compressed or not, or a list of them. A file of one roll call names it by its stem.
    yea, nay, missing
        The values that mean each, one or a list.
    abstain, absent, not_member
        The values that mean each kind of gap. They are missing too, and `abstentions_as` tells them apart.
    transpose
        True if the people are in columns, and False if they are in rows. By default rows are taken for people,
        and the reader asks if the columns look more like them.
    person, item, vote
        The columns of a long table. A key may be a list of several. In a wide table, `person` is the id column.
    latest
        Of repeated votes, keep the one that is greatest in this column, or with True the last row.
    events
        Each row of a long table is a yea, and every pair not listed a nay.
    baskets
        Each line lists one person's items, and the rest are nays.
    items, metadata
        The columns of a wide table that are votes, or those that are not.
    header
        Whether the first row names the columns. Without one they are numbered from 1.
    header_rows, data_rows
        The rows of the header, such as [1, 3], and the first and last rows of the data, such as (4, 27). They are
        numbered from 1, as in a spreadsheet. By default the reader finds the block of answers.
    separator, encoding
        For text whose separator is guessed wrongly, or that is in neither Unicode nor Windows-1252.
    sheet
        The sheet of a workbook, the table in an R or JSON file, or the file in a zip archive.
    president
        Keep the President's row in Poole's and Voteview's files.
    weights, weight_type
        As in `Votes.from_wide`.

    Returns
    -------
    The votes. Print them to see how the file was read.

    Examples
    --------
    >>> import io
    >>> wb.read_votes(io.StringIO("name;tax;farm\\nAda;Ja;Nein\\nBen;Nein;Enthaltung")).shape
    (2, 2)
    """
    votes: Votes = _read("votes", **locals())
    return votes


def read_rankings(
    path: "File | Sequence[File]",
    *,
    best: Best | None = None,
    missing: Labels = None,
    scale: Sequence[Hashable] | None = None,
    orderings: bool | None = None,
    weights: Weights = None,
    weight_type: WeightType | None = None,
    transpose: bool | None = None,
    person: Labels = None,
    item: Labels = None,
    value: Labels = None,
    task: Labels = None,
    winner: Hashable = None,
    loser: Hashable = None,
    latest: Hashable = None,
    items: Labels = None,
    metadata: Labels = None,
    header: bool | None = None,
    header_rows: Sequence[int] | None = None,
    data_rows: tuple[int, int | None] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Rankings:
    """Read ranks or ratings from CSV, Excel, JSON, Parquet, SPSS, Stata, R, Qualtrics, BLT, PrefLib or MovieLens.

    Parameters
    ----------
    path, transpose, person, item, latest, items, metadata, header, header_rows, data_rows, separator, encoding, sheet
        As in `read_votes`.
    best
        "low" if rank 1 is the favourite, "high" for ratings, and "none" for placements. Orderings and worded scales
        need not say.
    missing
        The codes for no answer. An empty list says that there are none.
    scale
        The words of a rating scale, from worst to best.
    orderings
        True if the cells name items, favourite first, and False if they are ranks.
    weights, weight_type
        The column of weights, and whether each is a "count" of people or a "survey" weight. By default a column
        called `n`, `count` or `freq` holds counts.
    value
        A long table's column of answers. For best-worst it may be the two columns that flag the best and the worst.
        With `items` as the two columns that name a pair, it is the two that count each one's wins.
    task
        The column that tells a person's separate questions apart. Answers are compared only within a task. Code a
        best-worst question as 1, 0 and -1, and a single choice as 1 and 0.
    winner, loser
        The two columns of a table of paired comparisons. With `items` as the columns that name those shown, they are
        the best and the worst of a best-worst question, or `winner` alone is a single choice.

    Returns
    -------
    The rankings. Print them to see how the file was read.

    Examples
    --------
    >>> import io
    >>> wb.read_rankings(io.StringIO("1st choice,2nd choice\\ntea,milk\\njuice,tea")).to_frame()["tea"].tolist()
    [1.0, 2.0]
    """
    rankings: Rankings = _read("rankings", **locals())
    return rankings


READERS: dict[str, Callable[..., Votes | Rankings]] = {"votes": read_votes, "rankings": read_rankings}
