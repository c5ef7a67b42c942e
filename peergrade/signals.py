"""What a host can listen for. Each is sent after the commit, with `Homework` as the sender."""

from django.dispatch import Signal

# Arguments: homework, assignment.
assignment_published = Signal()

# Arguments: homework, grading. Sent again for each correction.
grades_released = Signal()

# Arguments: homework. The release was taken back, and nobody has a grade until the next.
grades_withdrawn = Signal()

# Arguments: homework, enrolment. A student whose review extension held their grade back at the
# release may now see it.
feedback_opened = Signal()

# No arguments and no sender. The clock has done its round; other periodic work can follow it.
ticked = Signal()
