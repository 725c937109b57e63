"""Keeps the members that only wtx itself uses out of the Python reference."""

from typing import Any

import griffe


class PublicMembers(griffe.Extension):
    """A public method describes its arguments in numpydoc's sections, and a public attribute is in its class's."""

    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        for name, member in list(cls.members.items()):
            text = member.docstring.value if isinstance(member, griffe.Function) and member.docstring else ""
            if name != "__init__" and "\n---" not in text:
                cls.del_member(name)
