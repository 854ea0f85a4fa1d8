"""Reading a folder of results, as a user's programs would."""

import base64
import csv
from html.parser import HTMLParser


class Page(HTMLParser):
    """The `text`, `headings`, `tags`, embedded `images` and other `links` of an HTML file."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.headings, self.images, self.links, self._words = [], [], [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        for name, value in attrs:
            if name == "src" and value.startswith("data:image/png;base64,"):
                self.images.append(base64.b64decode(value.partition(",")[2], validate=True))
            elif name in ("src", "href"):
                self.links.append(value)

    def handle_data(self, data):
        if data.strip() and self.lasttag == "h2":
            self.headings.append(data.rpartition(". ")[2])
        if self.lasttag not in ("style", "title"):
            self._words.append(data)


def snapshot(folder):
    """Every file under `folder` with its bytes, and any hidden folder left behind."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
        if path.is_file() or path.name.startswith(".")
    }


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))
