"""Backends and functions of the kind that real sites add."""

from django.contrib.auth.backends import BaseBackend, ModelBackend
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied


class SuspendingBackend(ModelBackend):
    """Refuses some users after their password has proved right."""

    def authenticate(self, request, username=None, password=None):
        user = super().authenticate(request, username=username, password=password)
        if username == "suspended":
            raise PermissionDenied
        return user


class DirectoryBackend(BaseBackend):
    """Has no async method of its own, takes a name in any case, and does without `self`."""

    @staticmethod
    def authenticate(request, username, password):
        return User.objects.filter(username__iexact=username).first() if password == "from-ldap" else None

    def get_user(self, user_id):
        return User.objects.get(pk=user_id)


class TicketBackend(DirectoryBackend):
    """Django must go on skipping it for a name and a password."""

    def authenticate(self, request, ticket):
        return User.objects.get(username=ticket)


def username(user):
    return user.get_username()


def cohort_by_query(user):
    if user.username == "broken":
        raise LookupError(user.username)
    return "grouped" if user.groups.exists() else "ungrouped"
