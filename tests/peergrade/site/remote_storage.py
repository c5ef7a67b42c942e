"""A storage like a bucket: no paths, URLs or folders, and only Django's required methods."""

from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import Storage
from django.db.models import FileField


class RemoteStorage(Storage):
    def __init__(self):
        self.objects = {}

    def _open(self, name, mode="rb"):
        if name not in self.objects:
            raise FileNotFoundError(name)
        return ContentFile(self.objects[name], name)

    def _save(self, name, content):
        self.objects[name] = b"".join(content.chunks())
        return name

    def exists(self, name):
        return name in self.objects

    def delete(self, name):
        self.objects.pop(name, None)

    def size(self, name):
        return len(self.objects[name])


def use_remote_storage(monkeypatch):
    """File fields take their storage on import, so a change of settings would not reach them."""
    storage = RemoteStorage()
    for model in apps.get_models():
        for field in model._meta.fields:
            if isinstance(field, FileField):
                monkeypatch.setattr(field, "storage", storage)
    return storage
