"""Phone photos, which browsers do not show and which name their camera and place."""

import base64
import io

import pytest
from PIL import Image

from peergrade.formats import limits
from peergrade.formats.documents import prepare
from peergrade.formats.documents.images import strip_image
from peergrade.formats.errors import FormatError
from tests.peergrade.formats.samples import AUTHOR, unzipped, zipped

# Generated, since the decoder cannot encode: 32 by 16, red beside blue, turned, and signed.
PHOTO = base64.b64decode(
    "AAAAHGZ0eXBoZWljAAAAAG1pZjFoZWljbWlhZgAAAcdtZXRhAAAAAAAAACFoZGxyAAAAAAAAAABwaWN0AAAAAAAAAAAA"
    "AAAAAAAAADRpbG9jAAAAAERAAAIAAQAAAAAB6wABAAAAAAAAAFcAAgAAAAACQgABAAAAAAAAADwAAAA4aWluZgAAAAAA"
    "AgAAABVpbmZlAgAAAAABAABodmMxAAAAABVpbmZlAgAAAQACAABFeGlmAAAAAA5waXRtAAAAAAABAAABBmlwcnAAAADl"
    "aXBjbwAAAHVodmNDAQNwAAAAkAAAAAAAHvAA/P34+AAADwNgAAEAGEABDAH//wNwAAADAJAAAAMAAAMAHroCQGEAAQAp"
    "QgEBA3AAAAMAkAAAAwAAAwAeoCCBBZbqrprm4CGgwIAAAAyAAAADAIRiAAEABkQBwXPBiQAAABNjb2xybmNseAABAA0A"
    "BoAAAAAUaXNwZQAAAAAAAABAAAAAQAAAAChjbGFwAAAAIAAAAAEAAAAQAAAAAf///+AAAAAC////0AAAAAIAAAAQcGl4"
    "aQAAAAADCAgIAAAACWlyb3QDAAAAGWlwbWEAAAAAAAAAAQABBoECAwWEhgAAABppcmVmAAAAAAAAAA5jZHNjAAIAAQAB"
    "AAAAm21kYXQAAABTKAGvUhdwfOb86r//nGv/8ovkPYSoK//FD1X6hrT/i3IQftCvS+VHY9HpfO0nKct4onBVoKDgFDxI"
    "Wo5n6/r9fKTXuoCZQxYx8SuTP1/XpWOFh3AAAAAGRXhpZgAATU0AKgAAAAgAAgESAAMAAAABAAYAAAE7AAIAAAALAAAA"
    "JgAAAABJbmVzIFZhcmdhAAA="
)


def test_a_photo_becomes_an_upright_jpeg_without_its_author():
    document = prepare("IMG_1.HEIC", PHOTO)
    image = Image.open(io.BytesIO(document.anonymous))
    assert (document.extension, image.format, image.size) == (".jpg", "JPEG", (16, 32))
    assert image.getpixel((8, 4))[0] > 200 > 50 > image.getpixel((8, 28))[0]
    assert AUTHOR.encode() in PHOTO
    assert AUTHOR.encode() not in document.anonymous + strip_image(PHOTO)


def test_in_a_zip_it_gets_the_ending_of_what_it_now_is():
    assert list(unzipped(prepare("a.zip", zipped({"a.heic": PHOTO})).anonymous)) == ["a.heic.jpg"]


def test_a_very_large_photo_is_scaled_down_and_a_larger_one_refused(monkeypatch):
    monkeypatch.setattr(limits, "IMAGE_PIXELS", 200)
    assert Image.open(io.BytesIO(prepare("a.heic", PHOTO).anonymous)).size == (8, 16)
    monkeypatch.setattr(limits, "PHOTO_PIXELS", 300)
    with pytest.raises(FormatError, match="megapixels"):
        prepare("a.heic", PHOTO)


def test_half_a_photo_is_refused():
    with pytest.raises(FormatError, match="damaged"):
        prepare("a.heic", PHOTO[:-60])
