"""Whether the people of a wide table are in its rows."""

from dataclasses import replace

import numpy as np

from workbench.data.labels import BLANKS, plain_name, token
from workbench.reading.labels import items_of, people_of
from workbench.reading.plan.plan import Plan
from workbench.reading.profile import sides
from workbench.reading.table import Table
from workbench.reading.words.headings import OF_ITEMS
from workbench.support.errors import question

_ASK = 2.5
_WARN = 0.75
"""By how many points the columns must lead the rows."""


def _evidence_for_columns(plan: Plan, table: Table, values: np.ndarray) -> sides.Evidence:
    people = people_of(replace(table, frame=table.frame.iloc[:200]), plan)
    # Long text after the answers may be people's comments.
    later = people.columns.intersection(table.frame.columns[plan.answers[0].position :])
    comments = [
        heading for heading in later if plain_name(heading) not in OF_ITEMS and sides.are_sentences(people[heading])
    ]
    evidence: dict[str, float] = {}
    for side, about, sign in (("rows", people.drop(columns=comments), -1), ("columns", items_of(table, plan), 1)):
        # An empty column holds only the labels of the header's rows.
        filled = [not BLANKS.issuperset(map(token, cells[:50])) for _, cells in about.items()]
        of_side = sides.of_labels(about.index, about.loc[:, filled], side)
        evidence |= {reason: sign * points for reason, points in of_side.items()}
        if side == "rows" and -sides.STRONG not in of_side.values():
            # Most surveys have many more people than items.
            shape = np.log2(len(plan.answers) / len(table.frame)) + (2.5 if plan.kind == "votes" else 1)
            evidence["the table is wide"] = np.clip(shape, -2, 0)
    return evidence | (sides.of_votes(values) if plan.kind == "votes" else sides.of_ranks(values))


def check_orientation(plan: Plan, table: Table, values: np.ndarray) -> None:
    """Ask if the columns look more like people than the rows do, and warn if they look only a little more so."""
    if min(values.shape) < 3:
        return
    evidence = _evidence_for_columns(plan, table, values)
    lead = sum(evidence.values())
    reasons = sorted((reason for reason in evidence if evidence[reason] > 0), key=lambda reason: -evidence[reason])
    message = f"The people may be in the columns, since {', and '.join(reasons[:2])}."
    is_file = table.name is not None
    if is_file and lead >= _ASK:
        raise question(message, {"transpose": True}, {"transpose": False})
    if lead >= (_WARN if is_file else _ASK):
        plan.warn(f"Each row was taken for a person. {message} If so, give transpose=True.")
