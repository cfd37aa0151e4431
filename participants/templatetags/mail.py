from django import template

from participants import mailing

register = template.Library()
register.simple_tag(mailing.has_server, name="has_mail_server")
