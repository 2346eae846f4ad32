"""The readers' options, for the command line and the app."""

from workbench.support.options import Option


def _key(text: str) -> object:
    """Columns joined by a plus sign make one key, since a comma may be part of a name."""
    return [part.strip() for part in text.split(" + ")] if " + " in text else text


def _numbers(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def _column_or_true(text: str) -> object:
    return True if text.lower() == "true" else text


_SHARED = (
    Option("missing", "further values that mean no answer", "list", title="Values for no answer"),
    Option("transpose", "whether the people are in columns", "switch", title="People are in columns"),
    Option("person", "the column of people's ids; for a key of several, 'a + b'", parse=_key, title="Column of people"),
    Option(
        "item",
        "in a long table, the column of items' ids; for a key of several, 'a + b'",
        parse=_key,
        title="Column of items",
    ),
    Option(
        "latest",
        "of repeated answers keep the greatest in this column, or with 'true' the last",
        parse=_column_or_true,
        title="Order of repeats",
    ),
    Option("items", "in a wide table, the columns of choices", "list", title="Columns of answers"),
    Option("metadata", "in a wide table, the other columns", "list", title="Other columns"),
    Option("weights", "the column of counts or survey weights", title="Column of weights"),
    Option(
        "weight_type",
        "count if a weight stands for that many people, or survey",
        choices=("count", "survey"),
        title="Kind of weights",
    ),
    Option("header", "whether the first row names the columns", "switch", title="First row is a header"),
    Option("header_rows", "the rows of the header, from 1, such as 1,3", parse=_numbers, title="Header rows"),
    Option(
        "data_rows", "the first and last rows of the data, such as 4,27", parse=_numbers, title="First and last row"
    ),
    Option("separator", "what stands between cells, such as ';' or tab", title="Separator"),
    Option("encoding", "the text encoding, such as cp1250", title="Encoding"),
    Option(
        "sheet", "the sheet of a workbook, the table in an R or JSON file, or the file in an archive", title="Sheet"
    ),
)
READER_OPTIONS = {
    "votes": (
        Option("yea", "the values that mean yea", "list", title="Values for yea"),
        Option("nay", "the values that mean nay", "list", title="Values for nay"),
        Option("abstain", "the values that mean an abstention", "list", title="Values for abstained"),
        Option("absent", "the values that mean absent", "list", title="Values for absent"),
        Option("not_member", "the values that mean not a member", "list", title="Values for not a member"),
        Option("vote", "in a long table, the column of votes", title="Column of votes"),
        Option("events", "each row is a yea, and every other pair a nay", "flag", title="Each row is a yea"),
        Option("baskets", "each line lists one person's items", "flag", title="Each line lists items"),
        Option("president", "keep the President in congressional files", "flag", title="Keep the President"),
        *_SHARED,
    ),
    "rankings": (
        Option(
            "best",
            "low for ranks, high for ratings, or none for placements",
            choices=("low", "high", "none"),
            title="Best answer",
        ),
        Option("value", "in a long table, the column of ranks or ratings", title="Column of ratings"),
        Option("scale", "the words of a rating scale, from worst to best", "list", title="Scale from worst to best"),
        Option("orderings", "whether the cells name items, favourite first", "switch", title="Cells name items"),
        Option(
            "task", "the column that tells a person's separate questions apart", parse=_key, title="Column of tasks"
        ),
        Option("winner", "in paired comparisons, the column of the item preferred", title="Column of winners"),
        Option("loser", "in paired comparisons, the column of the other item", title="Column of losers"),
        *_SHARED,
    ),
}
OPTIONS_BY_NAME = {option.name: option for options in READER_OPTIONS.values() for option in options}
