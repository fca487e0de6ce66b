import csv
import io
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from corridor.errors import InputError
from tests.corridor.networks.samples import FLOWS, ROADS, load, trucks
from tests.corridor.networks.test_flows import MATRIX
from tests.corridor.networks.test_places import PLACES
from tests.corridor.networks.test_tntp import NET, TRIPS

NAMES = ["1", "2", "30", "4000", "Å", "New Dal", "Max", "NA", "X", "Ek, North", "May"]
quick = settings(
    max_examples=60, derandomize=True, deadline=None, database=None, phases=["generate"]
)


def written(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().replace(".5", ",5" if separator == ";" else ".5")


@quick
@given(st.lists(st.sampled_from(NAMES), min_size=2, max_size=7, unique=True), st.data())
def test_a_list_and_a_matrix_give_back_their_flows(tmp_path_factory, names, data):
    pairs = st.tuples(st.sampled_from(names), st.sampled_from(names))
    flows = data.draw(st.dictionaries(pairs, st.sampled_from([1, 2, 30, 7.5, 1200]), min_size=1))
    separator, nothing = (
        data.draw(st.sampled_from(",;\t")),
        data.draw(st.sampled_from([0, "", "-"])),
    )
    corner = data.draw(st.sampled_from(["", "origin", "from/to"]))
    ring = [("from", "to", "km"), *((a, names[at - 1], 5) for at, a in enumerate(names))]
    as_list = [("o", "d", "volume"), *((*pair, amount) for pair, amount in flows.items())]
    matrix = [(corner, *names), *((a, *(flows.get((a, b), nothing) for b in names)) for a in names)]
    for rows in (as_list, matrix):
        files = written(rows, separator), written(ring, separator)
        assert trucks(tmp_path_factory.getbasetemp(), *files) == flows


@quick
@given(
    st.sampled_from([(ROADS, FLOWS, PLACES), (ROADS, MATRIX, None), (NET, TRIPS, None)]),
    st.lists(
        st.tuples(
            st.integers(0, 2),
            st.integers(0, 200),
            st.integers(0, 20),
            st.text(',;\n"-.#:1e', max_size=4),
        ),
        max_size=3,
    ),
)
def test_damaged_files_are_read_or_refused(tmp_path_factory, files, edits):
    files = list(files)
    for which, at, length, text in edits:
        if old := files[which]:
            at %= len(old)
            files[which] = old[:at] + text + old[at + length :]
    with suppress(InputError):
        assert load(tmp_path_factory.getbasetemp(), (files[0], {"unit": "km"}), *files[1:]).legs
