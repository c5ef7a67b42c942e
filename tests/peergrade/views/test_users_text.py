"""What users type is never taken for markup or for a header."""

from peergrade.models import Phase


def test_users_text_stays_text_in_pages_headers_and_mail(make_room, mailoutbox):
    title = '<b>"Q&A"</b>\r\nBcc: spy@example.edu'
    room = make_room(title=title).play(Phase.RELEASED)
    assert "<b>" not in room.get(room.students[0], "homework").text
    download = room.get(room.ta, "export_table", room.homework, "grades", "csv")
    assert "\n" not in download["Content-Disposition"]
    assert '<b>"Q&A"</b> Bcc: spy@example.edu' in mailoutbox[0].subject
    assert mailoutbox[0].bcc == []
