"""Adding, removing and opening the files that come with a homework's instructions."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Enrolment, Homework
from peergrade.views.access import INSTRUCTORS, MEMBERS, hand_in_bytes, homework_page
from peergrade.views.files import send_handout
from peergrade.views.forms.handouts import HandoutForm
from peergrade.views.responses import done, message, page, posted, refusals_on
from peergrade.workflow.handing_in import handouts


@homework_page(INSTRUCTORS, max_bytes=hand_in_bytes)
def manage(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    form = HandoutForm(posted(request), request.FILES or None)
    if form.is_valid():
        given = form.cleaned_data
        with refusals_on(form):
            handouts.add(homework, given["uploads"], me, is_solution=given["is_solution"])
            return done(request, _("Added."), request.path)
    return page(request, "staff/handouts", form=form, handouts=homework.handouts.all())


@homework_page(INSTRUCTORS)
@require_POST
def remove(
    request: HttpRequest, me: Enrolment, homework: Homework, handout_id: int
) -> HttpResponseBase:
    handouts.remove(get_object_or_404(homework.handouts, pk=handout_id), me)
    return done(request, _("File removed."), "peergrade:handouts", homework.pk)


@homework_page(MEMBERS)
def file(
    request: HttpRequest, me: Enrolment, homework: Homework, handout_id: int
) -> HttpResponseBase:
    handout = get_object_or_404(homework.handouts, pk=handout_id)
    if handout.is_solution and not handouts.solution_is_open(homework, me):
        text = _("The solution opens once you can no longer hand in or replace your work.")
        return message(request, _("Not open yet"), text, 403)
    return send_handout(handout)
