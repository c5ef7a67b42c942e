"""Generated files, and the invented class that they are about."""

import io
import zipfile

from PIL import ExifTags, Image, PngImagePlugin

from peergrade.formats.people import Person

AUTHOR = "Ines Varga"
CLASS = {
    1: Person("Ines Varga", "ines@example.org", "901", "00417", "ivarga"),
    2: Person("Renée Côté", "renee@example.org", "902", "00418", "r_cote"),
    3: Person("Kim Lee", "kim1@example.org", "903", "00419", "lee"),
    4: Person("Kim Lee", "kim2@example.org", "904", "00420", "k_lee"),
}


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def signed_image(kind, orientation=1):
    """Red on the left and blue on the right, naming its author wherever the format allows."""
    image = Image.new("RGB", (32, 16), "blue")
    image.paste("red", (0, 0, 16, 16))
    exif = Image.Exif()
    exif.update({ExifTags.Base.Artist: AUTHOR, ExifTags.Base.Orientation: orientation})
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text("Author", AUTHOR)
    name = AUTHOR.encode()
    image.save(out := io.BytesIO(), kind, exif=exif, xmp=name, comment=name, pnginfo=chunks)
    assert name in out.getvalue()
    return out.getvalue()


def rows_of(problems):
    return [problem.row for problem in problems]
