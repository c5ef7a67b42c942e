"""Telling a roster's staff from its students, by a column of roles."""

from collections.abc import Iterable

from peergrade.formats import headings
from peergrade.formats.names import words
from peergrade.formats.tables import Table

_STUDENTS = headings.keys(
    "student, students, learner, pupil, participant, access, Teilnehmer, Studierende, Studentin, "
    "Schüler, étudiant, étudiante, estudiante, alumno, alumna, estudiant, aluno, estudante, "
    "studente, leerling, cursant, öğrenci, студент, 学生, 學生, 학생"
)
_TEACHERS = headings.keys(
    "teacher, editingteacher, instructor, lecturer, professor, faculty, ta, gta, uta, gsi, "
    "assistant, tutor, grader, marker, demonstrator, staff, maintain, Trainer, Dozent, Dozentin, "
    "Lehrer, Lehrende, Tutorin, enseignant, tuteur, profesor, docente, leraar, docent, lärare, "
    "formator, öğretmen, учитель, преподаватель, ассистент, викладач, асистент, 教師, 教师, 助教, "
    "编辑权教师, 无编辑权教师, 編集権限のない教師, 선생님"
)
# Within a team, a student may have one of these roles.
_OTHER_STAFF = headings.keys(
    "observer, designer, manager, admin, administrator, coordinator, builder, facilitator, reader, "
    "guest, librarian, owner, studentview, coursecreator"
)


def role_column(table: Table) -> int | None:
    """Find the column of roles. One headed Type counts only if it holds roles in a course."""
    for column, heading in enumerate(table.header):
        is_type = headings.key(heading) in ("type", "usertype", "enrollmenttype", "enrolmenttype")
        if headings.meaning(heading) == "role" or (
            is_type and are_course_roles(table.examples(column, 100))
        ):
            return column
    return None


def are_course_roles(roles: Iterable[str]) -> bool:
    """Whether these are roles in a course, and not in a team, where a manager is a student."""
    return any(_words(role) & (_STUDENTS | _TEACHERS) for role in roles)


def is_staff(role: str) -> bool:
    return bool(_words(role) & (_TEACHERS | _OTHER_STAFF))


def is_student(role: str) -> bool:
    return bool(_words(role) & _STUDENTS) and not is_staff(role)


def _words(role: str) -> set[str]:
    # Canvas writes TaEnrollment, and people write T.A.
    return {word.removesuffix("enrollment") for word in [*words(role), headings.key(role)]}
