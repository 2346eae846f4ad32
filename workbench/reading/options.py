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
    Option("missing", "further values that mean no answer", "list"),
    Option("transpose", "whether the people are in columns", "switch"),
    Option("person", "the column of people's ids; for a key of several, 'a + b'", parse=_key),
    Option("item", "in a long table, the column of items' ids; for a key of several, 'a + b'", parse=_key),
    Option(
        "latest", "of repeated answers keep the greatest in this column, or with 'true' the last", parse=_column_or_true
    ),
    Option("items", "in a wide table, the columns of choices", "list"),
    Option("metadata", "in a wide table, the other columns", "list"),
    Option("weights", "the column of counts or survey weights"),
    Option("weight_type", "count if a weight stands for that many people, or survey", choices=("count", "survey")),
    Option("header", "whether the first row names the columns", "switch"),
    Option("header_rows", "the rows of the header, from 1, such as 1,3", parse=_numbers),
    Option("data_rows", "the first and last rows of the data, such as 4,27", parse=_numbers),
    Option("separator", "what stands between cells, such as ';' or tab"),
    Option("encoding", "the text encoding, such as cp1250"),
    Option("sheet", "the sheet of a workbook, the table in an R or JSON file, or the file in an archive"),
)
READER_OPTIONS = {
    "votes": (
        Option("yea", "the values that mean yea", "list"),
        Option("nay", "the values that mean nay", "list"),
        Option("abstain", "the values that mean an abstention", "list"),
        Option("absent", "the values that mean absent", "list"),
        Option("not_member", "the values that mean not a member", "list"),
        Option("vote", "in a long table, the column of votes"),
        Option("events", "each row is a yea, and every other pair a nay", "flag"),
        Option("baskets", "each line lists one person's items", "flag"),
        Option("president", "keep the President in congressional files", "flag"),
        *_SHARED,
    ),
    "rankings": (
        Option("best", "low for ranks, high for ratings, or none for placements", choices=("low", "high", "none")),
        Option("value", "in a long table, the column of ranks or ratings"),
        Option("scale", "the words of a rating scale, from worst to best", "list"),
        Option("orderings", "whether the cells name items, favourite first", "switch"),
        Option("task", "the column that tells a person's separate questions apart", parse=_key),
        Option("winner", "in paired comparisons, the column of the item preferred"),
        Option("loser", "in paired comparisons, the column of the other item"),
        *_SHARED,
    ),
}
