"""What the upload page tells staff about each kind of file."""

from django.utils.translation import gettext_lazy as _

from peergrade.models import Upload

GUIDANCE = {
    Upload.Kind.ROSTER: _(
        "Use a roster, gradebook or group export from Canvas, Moodle, Blackboard, Brightspace, "
        "Sakai, Gradescope or Google Classroom as it is, or your own list. Each student needs an "
        "email address or an id. Columns headed Team and Section make teams and sections."
    ),
    Upload.Kind.TOPIC_SCORES: _(
        "Give a row for each student, with their email address or id and a column for each "
        "topic. The columns Topic and Score work too."
    ),
    Upload.Kind.EARLIER_GRADES: _(
        "Use any gradebook. You choose its column next. Homeworks can then balance their "
        "subsets on these grades."
    ),
    Upload.Kind.PAIR_SCORES: _(
        "Give the columns Reviewer, Author and Score, or a matrix with reviewers down the side "
        "and authors along the top. Name people by email address or id. Higher is better."
    ),
    Upload.Kind.ARCHIVE: _(
        "Use “Download all submissions” in Canvas, Moodle, Blackboard or Brightspace, and "
        "upload the zip file as it is."
    ),
    Upload.Kind.GRADEBOOK: _(
        "Export the gradebook from your LMS and upload it here. You get it back with the grades"
        " filled in, ready to import there."
    ),
}
