"""Text that is English everywhere, but that a page can show in another language.

Babel collects the texts given to `_` and `ngettext` into the one catalogue, in `report/locale`.
"""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from gettext import NullTranslations
from typing import Any

from markupsafe import Markup, escape

ENGLISH = NullTranslations()
CATALOGUE = ContextVar("catalogue", default=ENGLISH)


class Message(str):
    """An English text that remembers the template and the values that it was made of.

    So the terminal, errors and stored results can use it as any other string, and a Jinja template
    shows it translated. Adding it to another string gives a plain one: make each sentence whole.
    """

    template: str
    plural: str | None = None
    values: dict[str, Any]

    def format(self, **values: Any) -> "Message":  # type: ignore[override]
        """The same with its values, if it was made before they were known."""
        return _(self.template, **values).stored_as(str.format(self, **values))

    def stored_as(self, english: str) -> "Message":
        """The same on a page, but with other words, which may name settings, everywhere else."""
        message = Message(english)
        vars(message).update(vars(self))
        return message

    def __html__(self) -> Markup:
        """Escaped, but for any values that are markup."""
        return Markup(self._filled(escape, escape))

    def _filled(self, show_template: Callable[[str], str], show: Callable[[str], str]) -> str:
        catalogue, values = CATALOGUE.get(), self.values
        if self.plural is None:
            template = self.template and catalogue.gettext(self.template)
        else:
            template = catalogue.ngettext(self.template, self.plural, int(values["count"]))
        shown = {name: show(v) if isinstance(v, str) else v for name, v in values.items()}
        return str.format(show_template(template), **shown) if shown else show_template(template)


def _(template: str, /, **values: Any) -> Message:
    """A message, with named values as `str.format` takes them."""
    message = Message(template.format(**values) if values else template)
    message.template, message.values = template, values
    return message


def ngettext(singular: str, plural: str, count: int, /, **values: Any) -> Message:
    """A message whose grammar follows a number, which both templates know as `count`."""
    message = _(singular if count == 1 else plural, count=count, **values)
    message.template, message.plural = singular, plural
    return message


def joined(texts: Iterable[str], separator: str = " ") -> Message:
    """Whole sentences, or the items of a list, each of which is still translated."""
    values = {f"text{position}": text for position, text in enumerate(texts)}
    template = separator.join(f"{{{name}}}" for name in values)
    return _(template, **values)


def translated(text: str) -> str:
    """A message as a page shows it, with the messages among its values. Other text is left."""
    return text._filled(str, translated) if isinstance(text, Message) else text
