"""What Markdown will look like, for the box that it is being typed in."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.views.decorators.http import require_POST

from peergrade.conf import options
from peergrade.formats.markup import render_markdown
from peergrade.views.access import signed_in


@signed_in
@require_POST
def markdown(request: HttpRequest) -> HttpResponseBase:
    text = request.POST.get("text", "")[: options().max_text_characters]
    return HttpResponse(render_markdown(text))
