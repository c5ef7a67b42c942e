import io

import pytest

from peergrade.formats.rendering import bundle, dispatch, isolated


@pytest.fixture
def rendered(monkeypatch):
    """The contents that were rendered, in order. It skips the child process, for speed."""
    contents = []

    def render(name, data):
        contents.append(data)
        bundle.write(dispatch.render(name, data), out := io.BytesIO())
        return out.getvalue()

    monkeypatch.setattr(isolated, "render", render)
    return contents
