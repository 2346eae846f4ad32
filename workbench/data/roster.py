"""A table of people or items that the user may sort, filter, relabel and add to, while the arrays stay put."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workbench.support.errors import InputError


class Roster:
    """`original` is private and in the arrays' order. `shown` is the user's copy, whose rows are followed."""

    def __init__(self, table: pd.DataFrame) -> None:
        """No one else may hold `table`."""
        self.original = table
        self._known, self._rows = self.original, np.arange(len(table))
        self._shown: pd.DataFrame | None = None
        self._followed: pd.Index | None = None

    def __len__(self) -> int:
        return len(self.original)

    @property
    def has_user_copy(self) -> bool:
        return self._shown is not None

    @property
    def shown(self) -> pd.DataFrame:
        if self._shown is None:
            self._shown = self.original.copy()
            self._followed = self._shown.index
        # Following each step as it happens tells a sort from the renaming that comes after it.
        self._follow(self._shown)
        return self._shown

    @shown.setter
    def shown(self, table: pd.DataFrame) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"people and items must be DataFrames, not this {type(table).__name__}.")
        if self._shown is not None:
            self._follow(self._shown)
        self._require(table)
        self._shown = table

    @property
    def labels(self) -> pd.Index:
        """The current labels, in the arrays' order."""
        if self._shown is None:
            return self.original.index.copy()
        self._require(self._shown)
        names = self._shown.index.names
        labels = self._known.index
        return labels.set_names(names) if len(names) == labels.nlevels else labels.copy()

    def joined(self) -> pd.DataFrame:
        """The user's labels and columns in the arrays' order. Rows that they left out keep their first values."""
        if self._shown is None:
            return self.original.copy(deep=False)
        labels = self.labels
        return self._in_order(self._shown, self._rows).set_axis(labels)

    @property
    def current(self) -> pd.DataFrame:
        """As `joined`, for a caller that neither changes it nor hands it on. That saves a copy."""
        return self.original if self._shown is None else self.joined()

    def numbers(self, columns: list[str]) -> np.ndarray:
        # Column by column is several times quicker than pandas' selection of a list.
        return np.stack([self.original[name].to_numpy(float) for name in columns], axis=1)

    def _in_order(self, table: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
        places, first = np.unique(rows, return_index=True)
        found = table.iloc[first[places >= 0]].set_axis(places[places >= 0])
        if len(found) == len(self):
            return found
        rest = np.setdiff1d(np.arange(len(self)), places)
        found = found.loc[:, ~found.columns.duplicated()]
        earlier = self.original.iloc[rest, self.original.columns.isin(found.columns)].set_axis(rest)
        return pd.concat([found, earlier]).sort_index()

    def _require(self, table: pd.DataFrame) -> None:
        if not self._follow(table):
            raise InputError(
                f"The {len(table):,} rows of people or items have neither the labels nor the values of the "
                f"{len(self):,} that there were, so they cannot be matched. Keep the labels when you filter."
            )

    def _follow(self, table: pd.DataFrame) -> bool:
        """Work out which row is which, if the labels have changed. False if nothing tells."""
        if table.index is self._followed:
            return True
        # Columns that hold no new value can witness a match.
        witnesses = [
            name
            for name in table.columns[~table.columns.duplicated(keep=False)].intersection(self._known.columns)
            if _texts(table[name]).isin(_texts(self._known[name])).all()
        ]
        now, before = (_fingerprints(each, witnesses) for each in (table, self._known))
        guesses = list(self._guesses(table.index, now, before))
        if not guesses:
            return False
        rows = next((each for each in guesses if (before[each] == now)[each >= 0].all()), guesses[0])
        whole = len(rows) == len(self) and (np.sort(rows) == np.arange(len(self))).all()
        labels = table.index[np.argsort(rows)] if whole else self._renamed(table.index, rows)
        self._known, self._rows, self._followed = self._in_order(table, rows).set_axis(labels), rows, table.index
        return True

    def _renamed(self, labels: pd.Index, rows: np.ndarray) -> pd.Index:
        """A part takes its new labels only if they are no one else's."""
        old = self._known.index
        if labels[rows >= 0].equals(old[rows[rows >= 0]]):
            return old
        renamed = dict(enumerate(old)) | {row: label for row, label in zip(rows, labels, strict=True) if row >= 0}
        new = pd.Index(list(renamed.values()), name=old.name, tupleize_cols=False)
        return new if new.is_unique else old

    def _guesses(self, labels: pd.Index, now: np.ndarray, before: np.ndarray) -> Iterator[np.ndarray]:
        """Each row's place in the arrays: by label, by label but for case, by position, by content."""
        known = self._known.index.to_flat_index()
        by_label = _places(known, labels.to_flat_index())
        if (by_label >= 0).all():
            yield by_label
        elif ((folded := _places(*(_texts(each).str.casefold() for each in (known, labels)))) >= 0).all():
            yield folded
        if len(labels) == len(self._rows):
            yield self._rows
        if ((by_content := _places(pd.Index(before), pd.Index(now))) >= 0).all():
            yield by_content
        if (by_label >= 0).any():
            yield by_label
        elif len(labels) == len(self):
            yield np.arange(len(self))


def _texts(values: pd.Series | pd.Index) -> pd.Index:
    return pd.Index(list(map(str, values.tolist())), dtype=object)


def _fingerprints(table: pd.DataFrame, columns: list[object]) -> np.ndarray:
    hashes = np.zeros(len(table), np.uint64)
    for name in columns:
        hashes = hashes * np.uint64(31) + pd.util.hash_array(_texts(table[name]).to_numpy())
    return hashes


def _places(known: pd.Index, wanted: pd.Index) -> np.ndarray:
    return np.asarray(known.get_indexer(wanted)) if known.is_unique else np.full(len(wanted), -1)
