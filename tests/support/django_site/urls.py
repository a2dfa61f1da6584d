from django.contrib import auth
from django.contrib.auth.views import LoginView, PasswordChangeView
from django.db import transaction
from django.http import HttpResponse
from django.urls import path

from guessbound_client.django.site import current


async def async_login(request):
    user = await auth.aauthenticate(request, **request.POST.dict())
    if user:
        await auth.alogin(request, user)
    return HttpResponse()


def set_password(request):
    """As an administrator's script would, in a transaction that may be undone."""
    with transaction.atomic():
        user = auth.get_user_model().objects.get(username=request.POST["username"])
        user.set_password(request.POST["password"])
        user.save()
        transaction.set_rollback("undo" in request.POST)
    return HttpResponse()


def without_csrf(view):
    def exempt(request):
        request._dont_enforce_csrf_checks = True
        return view(request)

    return exempt


urlpatterns = [
    path("login/", without_csrf(LoginView.as_view(template_name="form.txt", next_page="/whoami/"))),
    path("password/", without_csrf(PasswordChangeView.as_view(template_name="form.txt", success_url="/"))),
    path("alogin/", async_login),
    path("set-password/", set_password),
    path("whoami/", lambda request: HttpResponse(request.user.get_username())),
    path("flush/", lambda request: HttpResponse(str(current().client.flush(100)))),
]
