import numpy as np
import pytest

from workbench.core.fields import split_columns


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_fields_match_a_plain_split(end, threads):
    generator = np.random.default_rng(0)
    words = ["", "1", "007", "é", '"a;b"', *(f"{number} shares its last eight bytes" for number in range(900))]
    rows = generator.choice(words, (2000, 3)).tolist()
    text = ("head" + end + (2 * end).join(";".join(row) for row in rows)).encode()
    columns = split_columns(text, 4 + len(end), ";", 3, threads)
    assert [[fields[code].decode() for code in codes] for codes, fields in columns] == np.transpose(rows).tolist()
    assert all(len(set(fields)) == len(fields) for _, fields in columns)


@pytest.mark.parametrize("text", [b"a,b\nc\n", b"a,b\nc,d,e\n", b'a,"b\n', b'a,b"c\nd,e"\n', b"a,b\nc"])
@pytest.mark.parametrize("threads", [1, 2])
def test_irregular_lines_are_left_to_the_careful_reader(text, threads):
    assert split_columns(text, 0, ",", 2, threads) is None


@pytest.mark.parametrize("threads", range(1, 9))
def test_threads_do_not_cut_a_quoted_field(threads):
    quoted = b'"' + b"x,y\n" * 20 + b'"'
    columns = split_columns(b"a,b\nc," + quoted + b"\na,d\n", 0, ",", 2, threads)
    assert [[fields[code] for code in codes] for codes, fields in columns] == [[b"a", b"c", b"a"], [b"b", quoted, b"d"]]
