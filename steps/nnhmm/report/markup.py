"""HTML in which all text is escaped unless it was made here, and the frame of every page."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

_VOID = {"img", "meta"}
_POLICY = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'"


class Html(str):
    """Finished markup."""


def join(*children: object) -> Html:
    """Markup stays, None vanishes, a list or generator is joined, and the rest becomes text."""

    def markup(child: object) -> str:
        if child is None or isinstance(child, Html):
            return child or ""
        if isinstance(child, Iterable) and not isinstance(child, str):
            return join(*child)
        return escape(str(child))

    return Html("".join(map(markup, children)))


def tag(element: str, /, *children: object, **attributes: object) -> Html:
    """An element. `class_` gives `class`, `aria_label` gives `aria-label`, and None nothing."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_plain(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    end = "" if element in _VOID else f"{join(*children)}</{element}>"
    return Html(f"<{element}{written}>{end}")


def _plain(value: object) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def data_url(mime: str, data: bytes) -> str:
    return f"data:{mime};base64,{b64encode(data).decode()}"


def table(headings: Sequence[object], rows: Iterable[Sequence[object]], align: str) -> Html:
    """`align` has a letter a column: l for text, p for prose, r for numbers, w for a wide plot."""

    def line(element: str, cells: Sequence[object]) -> Html:
        return tag("tr", (tag(element, c, class_=a) for c, a in zip(cells, align, strict=True)))

    body = tag("tbody", (line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", headings)), body), class_="scroll")


def figure(title: object, caveat: str | None, *body: object, note: object = None) -> Html:
    """Every table and plot stands in one of these, so that none lacks its corpus's caveat."""
    caption = tag("figcaption", tag("span", title), badge(caveat))
    return tag("figure", caption, body, tag("p", note, class_="note") if note else None)


def badge(caveat: str | None) -> Html | None:
    return tag("span", caveat, class_="caveat") if caveat else None


def page(title: str, *body: object) -> str:
    """A whole document, which loads nothing and runs nothing."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("style", Html(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))),
    )
    return "<!doctype html>\n" + tag("html", head, tag("body", tag("main", body)), lang="en")
