import pytest

from peergrade.formats import limits
from peergrade.formats.archives import match_owners, read_archive
from peergrade.formats.errors import FormatError
from peergrade.formats.people import Person
from peergrade.formats.tables import read_table
from tests.peergrade.formats.samples import CLASS, zipped


def owners(*paths, known=CLASS, worksheet=None):
    archive = read_archive(zipped(dict.fromkeys(paths, "work")))
    return [
        (owner.key or owner.candidates, [entry.name for entry in owner.submission.entries])
        for owner in match_owners(archive, known, worksheet)
    ]


@pytest.mark.parametrize("top", ["", "submissions/"])
def test_canvas_goes_by_user_id(top):
    paths = ["leekim_904_55_2027_3_a.pdf", "leekim_LATE_903_56_b.pdf", "vargaines_77_57_c.pdf"]
    assert owners(*(top + path for path in paths)) == [
        (4, ["2027_3_a.pdf"]),
        (3, ["b.pdf"]),
        ((1,), ["c.pdf"]),
    ]


def test_canvas_falls_back_on_a_name_only_if_no_id_is_known():
    assert owners("coterenee_9_5_a.pdf", known={1: Person("Renée Côté")}) == [(1, ["a.pdf"])]


def test_moodles_participant_id_is_not_the_user_id():
    paths = [
        "Renée Côté_901_assignsubmission_file_/a.pdf",
        "Renée Côté_901_assignsubmission_onlinetext/onlinetext.html",
        "Kim Lee_903_assignsubmission_file_b.pdf",
    ]
    assert owners(*paths) == [(2, ["a.pdf", "onlinetext.html"]), ((3, 4), ["b.pdf"])]
    worksheet = read_table(
        "Identifier,Email address,Grade,Last modified (grade)\nParticipant 903,kim2@example.org,,-"
    )
    assert owners(*paths, worksheet=worksheet)[1] == (4, ["b.pdf"])


def test_namesakes_in_the_archive_are_not_given_to_the_one_who_is_known():
    paths = [f"Ines Varga_{n}_assignsubmission_file/a.pdf" for n in (1, 2)]
    assert owners(*paths) == [((1,), ["a.pdf"])] * 2


def test_blackboard_takes_the_last_attempt_and_never_a_receipt():
    assert owners(
        "Lab_1_k_lee_attempt_2027-03-02-09-00-00_new.txt",
        "Lab_1_k_lee_attempt_2027-03-02-09-00-00.txt",
        "Lab_1_k_lee_attempt_2027-03-01-09-00-00_old.txt",
        "Lab_1_lee_attempt_2027-03-01-09-00-00_a.pdf",
        "Lab_1_ivarga_attempt_2027-03-01-09-00-00.txt",
    ) == [(4, ["new.txt"]), (3, ["a.pdf"])]


def test_blackboard_does_not_guess_where_a_title_ends():
    assert owners("Lab_k_lee_attempt_2027-03-02-09-00-00_a.pdf") == [((4, 3), ["a.pdf"])]


def test_brightspace_takes_the_latest_folder_and_never_the_index():
    assert owners(
        "index.html",
        "71-8 - Ines Varga - Mar 10, 2027 1205 AM/old.pdf",
        "71-8 - Ines Varga - Mar 10, 2027 915 PM/index.html",
        "71-8 - Ines Varga - Mar 9, 2027 1159 PM/older.pdf",
        "72-8 - Kim Lee - 1 April 2027 21_15/a.pdf",
    ) == [(1, ["index.html"]), ((3, 4), ["a.pdf"])]


def test_a_text_entry_is_plain_and_unsigned():
    page = "<title>Lab: Ines Varga</title><body><h1>Lab: Ines Varga</h1><p>a &amp; b</p></body>"
    archive = read_archive(zipped({"vargaines_LATE_901_text.html": page, "notes.txt": ""}))
    [submission] = archive.submissions
    [entry] = submission.entries
    assert (submission.late, entry.is_text, archive.text(entry)) == (True, True, "a & b")
    assert "notes.txt" in archive.warnings[0].message


def test_entries_are_unpacked_only_when_read(monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", limits.MB)
    archive = read_archive(zipped({"a_1_1_a.txt": "small", "b_2_2_b.txt": "a" * 2 * limits.MB}))
    small, large = (submission.entries[0] for submission in archive.submissions)
    assert archive.read(small) == b"small"
    with pytest.raises(FormatError, match="larger than 1 MB"):
        archive.read(large)


def test_refusals(monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_ENTRIES", 2)
    for data, why in [
        (b"Name,Email", "not a zip"),
        (zipped({"essay.pdf": ""}), "No entry is named"),
        (zipped({str(n): "" for n in range(3)}), "more than 2 entries"),
        (zipped({str(n): "" for n in range(99)}), "more than 2 entries"),
    ]:
        with pytest.raises(FormatError, match=why):
            read_archive(data)
