from uuid import uuid4

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models


class Account(AbstractBaseUser):
    """A UUID key, no username, no permissions, and the address under another name."""

    key = models.UUIDField(primary_key=True, default=uuid4)
    address = models.EmailField(unique=True)

    USERNAME_FIELD = EMAIL_FIELD = "address"
    objects = BaseUserManager()


def create_account(*, name, email, password):
    return Account.objects.create(address=email or f"{uuid4().hex}@lms.invalid")
