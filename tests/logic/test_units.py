import os
import re
import shutil

import pytest

from mitaspy.limits import Limits
from mitaspy.logic.units import UnitError, Units, folders


class Paper:
    def __init__(self):
        self.records, self.text = [], ""

    def record(self, text, names):
        self.records.append((text, tuple(names)))

    def listing(self, text):
        self.text += text


@pytest.fixture
def paper():
    return Paper()


@pytest.fixture
def inputs(tmp_path):
    folder = tmp_path / "decks"
    folder.mkdir()
    (folder / "table.txt").write_bytes(b"\xef\xbb\xbfone\r\ncaf\xe9\r\nthree")
    return folder


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def start(paper, inputs, results):
    return lambda results=results, **limits: Units(paper, results, inputs, Limits(**limits))


def save(units, name, *records, **options):
    units.open(8, {"FILE": name, **options})
    units.write(8, list(records))
    units.close(8)


def rest(units, unit):
    records = []
    with pytest.raises(EOFError):
        while True:
            records.append(units.read(unit))
    return records


def failure(action, *arguments, **options):
    with pytest.raises(UnitError) as raised:
        action(*arguments, **options)
    return raised.value.code, raised.value.catchable


@pytest.mark.parametrize(
    ("records", "text"),
    [
        ([" A", "", " B"], " A\n\n B\n"),
        (["0A", "1B"], "\n A\n\f B\n"),
        (["0A", "+  B"], "\n A B\n"),
        ([" AB", "+__"], " AB\n __\n"),
        (["+A"], " A\n"),
        (["-2.5", "TIME"], "-2.5\nTIME\n"),
        ([" \x1b[2J\r\x9b\u202e"], " ?[2J???\n"),
    ],
)
@pytest.mark.parametrize("together", [True, False])
def test_carriage_control(start, paper, records, text, together):
    units = start()
    for some in [records] if together else [[record] for record in records]:
        units.write(6, some)
    units.finish(True)
    assert paper.text == text


def test_a_user_unit_keeps_column_1_and_makes_no_folder(start, paper, results):
    units = start()
    units.position(901, "REWIND")
    units.write(901, ["1\x1bA"], ["X"])
    assert units.finish(True) == []
    assert paper.records == [("1?A", ("X",))]
    assert not results.exists()


def test_a_file_is_partial_until_the_run_completes(start, results):
    units = start()
    save(units, "sub\\a.txt  ", "1", "2")
    assert os.listdir(results / "sub") == ["a.txt.partial"]
    assert units.finish(True) == [results / "sub/a.txt"]
    assert (results / "sub/a.txt").read_text() == "1\n2\n"


def test_a_failed_rerun_leaves_only_its_partial_file(start, results):
    for complete in (True, False):
        units = start()
        units.open(8, {})
        units.write(8, [str(complete)])
        files = units.finish(complete)
    assert files == list(results.iterdir()) == [results / "fort.8.partial"]
    assert files[0].read_text() == "False\n"


@pytest.mark.parametrize("place", ["results", "decks", "decks/results", "."])
@pytest.mark.parametrize("options", [{"ACCESS": "append"}, {"POSITION": "APPEND"}, {"STATUS": "NEW"}, {}])
@pytest.mark.parametrize("complete", [True, False])
def test_a_rerun_knows_nothing_of_the_last(start, tmp_path, place, options, complete):
    for text, completes in (("first", complete), ("second", True)):
        units = start(tmp_path / place)
        assert failure(units.open, 8, {"FILE": "a", "STATUS": "OLD"}) == ("file-error", True)
        save(units, "a", text, **options)
        units.finish(completes)
    assert [path.read_text() for path in (tmp_path / place).glob("a*")] == ["second\n"]


@pytest.mark.parametrize(
    ("options", "text"),
    [({"ACCESS": "APPEND"}, "1\n2\n3\n"), ({"STATUS": "OLD"}, "3\n"), ({"STATUS": "REPLACE"}, "3\n")],
)
def test_reopening_in_one_run(start, options, text):
    units = start()
    save(units, "a", "1", "2")
    save(units, "./a", "3", **options)
    assert failure(units.open, 8, {"FILE": "a", "STATUS": "NEW"}) == ("file-error", True)
    assert [path.read_text() for path in units.finish(True)] == [text]


def test_files_that_are_reopened_in_turn_hold_what_was_written_at_each_close(start, results):
    units, expected = start(), {"a": "", "b": ""}
    for count, name in enumerate("aaabbabaa"):
        save(units, name, str(count), ACCESS="APPEND")
        expected[name] += f"{count}\n"
        assert (results / f"{name}.partial").read_text() == expected[name]
    units.open(8, {"FILE": "a"})
    assert rest(units, 8) == expected["a"].split()
    units.close(8, "DELETE")
    save(units, "a", "new", ACCESS="APPEND")
    assert {path.name: path.read_text() for path in units.finish(True)} == {"a": "new\n", "b": expected["b"]}


def test_reopening_does_not_search_the_folders_again(start, monkeypatch):
    units = start()
    save(units, "a", "0")
    monkeypatch.delattr(folders, "_inside")
    for _ in range(50):
        save(units, "a", "1", ACCESS="APPEND")
    assert units.finish(True)[0].stat().st_size == 102


def test_moving_through_a_scratch_file(start, results):
    units, long = start(), "x" * 10_000
    units.open(3, {"STATUS": "SCRATCH"})
    units.write(3, ["a", "", long, "d"])
    for _ in range(3):
        units.position(3, "BACKSPACE")
    assert rest(units, 3) == ["", long, "d"]
    units.position(3, "BACKSPACE")  # over the end of the file
    units.position(3, "BACKSPACE")
    assert units.read(3) == "d"
    units.position(3, "REWIND")
    units.position(3, "BACKSPACE")
    assert units.read(3) == "a"
    units.position(3, "ENDFILE")
    units.position(3, "REWIND")
    assert rest(units, 3) == ["a"]
    assert units.finish(True) == []
    assert not results.exists()


def test_reading_an_input_changes_and_makes_nothing(start, inputs, results):
    units = start()
    units.open(5, {"FILE": "table.txt"})
    assert rest(units, 5) == ["one", "café", "three"]
    units.close(5, "DELETE")
    assert units.finish(True) == []
    assert (inputs / "table.txt").exists()
    assert not results.exists()


@pytest.mark.parametrize(("status", "kept"), [("OLD", True), ("UNKNOWN", False)])
def test_appending_to_an_input_writes_a_result(start, inputs, status, kept):
    units, before = start(), (inputs / "table.txt").read_bytes()
    save(units, "table.txt", "four", STATUS=status, ACCESS="APPEND")
    assert units.finish(True)[0].read_bytes() == (before + b"\n") * kept + b"four\n"
    assert (inputs / "table.txt").read_bytes() == before


@pytest.mark.parametrize("options", [{}, {"STATUS": "REPLACE"}, {"ACCESS": "APPEND"}, {"STATUS": "OLD"}])
@pytest.mark.parametrize(("place", "name"), [("decks", "table.txt"), (".", "decks/table.txt")])
def test_an_input_is_never_replaced(start, tmp_path, inputs, place, name, options):
    units, before = start(tmp_path / place), (inputs / "table.txt").read_bytes()
    with pytest.raises(UnitError, match=r"deck's folder|no file"):
        save(units, name, "x", **options)
    units.finish(False)
    assert [path.read_bytes() for path in inputs.iterdir()] == [before]


def test_a_result_that_was_edited_beside_the_deck_is_an_input(start, inputs):
    units = start(inputs)
    save(units, "a", "1")
    units.finish(True)[0].write_text("edited\n")
    assert failure(save, start(inputs), "a", "2", STATUS="REPLACE") == ("file-refused", False)


@pytest.mark.parametrize(
    "name",
    [
        *("../x", "a/../../x", "..\\x", ".. /x"),
        *("\\x", "C:x", "C:\\x", "\\\\a\\x"),
        *("nul", "COM1.txt", " ", "a\0", "a.partial"),
        *(".netrc", ".ssh/key", "a\\.b"),
    ],
)
def test_names_that_lead_elsewhere_are_refused(start, results, name):
    assert failure(start().open, 8, {"FILE": name}) == ("file-refused", False)
    assert not results.exists()


def test_an_absolute_path_is_refused(start, inputs):
    assert failure(start().open, 8, {"FILE": str(inputs / "table.txt")}) == ("file-refused", False)


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
@pytest.mark.parametrize("name", ["link", "folder/private", "pipe"])
@pytest.mark.parametrize("status", ["OLD", "REPLACE"])
def test_links_and_pipes_are_refused(start, tmp_path, inputs, results, name, status):
    (tmp_path / "private").write_text("kept")
    results.mkdir()
    for folder in (inputs, results):
        (folder / "link").symlink_to(tmp_path / "private")
        (folder / "folder").symlink_to(tmp_path)
        os.mkfifo(folder / "pipe")
    assert failure(start().open, 8, {"FILE": name, "STATUS": status}) == ("file-refused", False)
    assert (tmp_path / "private").read_text() == "kept"


def test_a_hard_link_to_an_input_is_not_written_through(start, inputs, results):
    results.mkdir()
    (results / "a.partial").hardlink_to(inputs / "table.txt")
    save(start(), "a", "x")
    assert (inputs / "table.txt").read_bytes().endswith(b"three")


@pytest.mark.parametrize("has_ledger", [False, True])
@pytest.mark.parametrize("name", ["thesis.txt", "THESIS.TXT"])
@pytest.mark.parametrize("status", ["NEW", "REPLACE", "UNKNOWN"])
def test_only_a_decks_own_files_are_replaced(start, results, has_ledger, name, status):
    if has_ledger:
        save(units := start(), "other", "1")
        units.finish(True)
    results.mkdir(exist_ok=True)
    (results / "thesis.txt").write_text("years of work")
    units = start()
    with pytest.raises(UnitError, match="not written by mitaspy"):
        save(units, name, "x", STATUS=status)
        units.finish(True)
    units.finish(False)
    assert (results / "thesis.txt").read_text() == "years of work"


def test_a_copied_folder_is_rerun_but_an_edited_result_is_kept(start, results, tmp_path):
    save(units := start(), "a", "1")
    units.finish(True)
    copy = shutil.copytree(results, tmp_path / "copy", copy_function=shutil.copy)
    save(units := start(copy), "a", "2")
    assert units.finish(True)[0].read_text() == "2\n"
    (copy / "a").write_text("3\n")
    assert failure(save, start(copy), "a", "4") == ("file-refused", False)


@pytest.mark.parametrize(
    ("folder", "old", "files"),
    [("out", "1\n", {"a": "1\n"}), ("deck.results", "0\n", {"a": "1\n", "a.bak": "0\n"})],
)
def test_a_results_folder_with_no_ledger_is_rerun(start, tmp_path, folder, old, files):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "a").write_text(old, newline="")
    save(units := start(tmp_path / folder), "a", "1")
    units.finish(True)
    assert {path.name: path.read_text() for path in (tmp_path / folder).glob("a*")} == files
    assert len(units.set_aside) == len(files) - 1


def test_names_ignore_case(start, results):
    units = start()
    units.open(5, {"FILE": "TABLE.TXT", "STATUS": "OLD"})
    assert units.read(5) == "one"
    assert failure(units.open, 7, {"FILE": "Table.txt"}) == ("file-error", True)
    save(units, "Sub/OUT.TXT", "111")
    save(units, "sub/out.txt", "222", POSITION="APPEND")
    save(units, "SUB/b", "333")
    assert units.finish(True) == [results / "Sub/OUT.TXT", results / "Sub/b"]
    assert (results / "Sub/OUT.TXT").read_text() == "111\n222\n"


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_link_to_a_hidden_file_is_refused(start, inputs):
    (inputs / ".private").write_text("kept")
    (inputs / "link").symlink_to(".private")
    assert failure(start().open, 8, {"FILE": "link", "STATUS": "OLD"}) == ("file-refused", False)


def test_close_can_delete(start, results):
    units = start()
    units.open(8, {"FILE": "a"})
    units.close(8, "delete")
    assert units.finish(True) == list(results.iterdir()) == []


def test_faults_that_a_deck_may_catch(start):
    units = start()
    units.open(1, {"FILE": "table.txt", "ACTION": "READ"})
    units.open(2, {"FILE": "a", "ACTION": "WRITE"})
    assert {
        failure(units.write, 1, ["x"]),
        failure(units.read, 2),
        failure(units.write, -1, ["x"]),
        failure(units.open, 3, {"FILE": "a"}),
        failure(units.open, 3, {"STATUS": "USED"}),
        failure(units.open, 3, {"STATUS": "SCRATCH", "FILE": "b"}),
    } == {("file-error", True)}
    units.finish(True)


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("open", (8, {"ACCESS": "direct"}), "ACCESS='DIRECT'"),
        ("open", (8, {"FORM": "BINARY"}), "FORM='BINARY'"),
    ],
)
def test_what_is_not_supported_is_named(start, method, arguments, words):
    with pytest.raises(UnitError, match=re.escape(words)) as raised:
        getattr(start(), method)(*arguments)
    assert not raised.value.catchable


@pytest.mark.parametrize("unit", [6, 8, 901])
def test_the_output_limit_covers_every_unit(start, unit):
    units = start(output_bytes=10)
    units.open(8, {})
    units.write(unit, ["123456789"])
    assert failure(units.write, unit, [""]) == ("limit", False)
    units.finish(False)


def test_empty_files_count_against_the_output_limit(start):
    units = start(open_files=2, output_bytes=5000)
    for name in "abc":
        save(units, name)
    assert failure(save, units, "d") == ("limit", False)


def test_limits_on_open_files_and_records(start):
    units = start(open_files=1, characters=2)
    units.open(1, {"FILE": "table.txt"})
    assert failure(units.open, 2, {}) == failure(units.read, 1) == ("limit", False)
    units.finish(False)


def test_a_full_disk_leaves_the_file_partial(start, results):
    resource = pytest.importorskip("resource")
    units, before = start(), resource.getrlimit(resource.RLIMIT_FSIZE)
    units.open(8, {})
    units.write(8, ["x" * 200])
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        failed = failure(units.finish, True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert failed == ("disk-error", False)
    assert units.finish(False) == [results / "fort.8.partial"]
