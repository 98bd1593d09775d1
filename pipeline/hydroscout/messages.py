"""Text that is English everywhere, but that a page can show in another language.

Babel collects the texts given to `_` and `ngettext` into the one catalogue, in `report/locale`.
"""

from gettext import NullTranslations
from typing import Any


class Message(str):
    """An English text that remembers the template and the values that it was made of.

    So the terminal, errors and stored results can use it as any other string. Joining it to
    another string gives a plain one, which cannot be translated: make each sentence whole.
    """

    template: str
    plural: str | None = None
    values: dict[str, Any]

    def format(self, **values: Any) -> "Message":  # type: ignore[override]
        """The same with its values, if it was made before they were known."""
        return _(self.template, **values)

    def translated(self, catalogue: NullTranslations) -> str:
        """In the catalogue's language, as are any of its values that are messages."""
        values = {
            name: value.translated(catalogue) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        if self.plural is None:
            template = catalogue.gettext(self.template)
        else:
            template = catalogue.ngettext(self.template, self.plural, self.values["count"])
        return template.format(**values) if values else template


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
