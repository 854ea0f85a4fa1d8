"""Writing small tables, and reading them as the commands do."""

import io
import tomllib

import openpyxl

from priorlab.messages import collect_notices, is_warning
from priorlab.stock.data_spec import DataSpec
from priorlab.tables.data import read_sources

FILE = 'file = "t.csv"'
SUM = 'catch = {file = "t.csv", sum = true}'
INDEX = 'catch = "c.csv"\nindex = "t.csv"'


def plain(data):
    """{(kind, name): {time: value, or (value, se) where there is an error}}."""
    found = {}
    for time, kind, name, value, se in data.rows():
        found.setdefault((kind, name), {})[time] = value if se != se else (value, round(se, 6))
    return found


class Folder:
    """A folder of tables, with the notices of its last reading in `notices` and `warnings`."""

    def __init__(self, path):
        self.path = path
        self.notices = ""
        self.warnings = []

    def write(self, name, content):
        (self.path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.path / name

    def read(self, content=None, data=FILE, fleets=(), **files):
        """Read `content` as t.csv, and each keyword as a CSV file of that name."""
        for stem, text in {"t": content, **files}.items():
            if text is not None:
                self.write(f"{stem}.csv", text)
        with collect_notices(mute=True) as notices:
            found = read_sources(DataSpec.model_validate(tomllib.loads(data)), self.path, fleets)
        self.notices = "\n".join(notices)
        self.warnings = list(filter(is_warning, notices))
        return plain(found)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def lines_to_add(error):
    """The lines of `[data]` that a refusal shows."""
    return [line.strip() for line in str(error.value).split("\n") if line.startswith("    ")]


def table(years, columns):
    """CSV text with a column of years and these columns."""
    rows = zip(years, *columns.values(), strict=True)
    lines = [",".join(f"{value:.10g}" for value in row) for row in rows]
    return "\n".join([",".join(["Year", *columns]), *lines, ""])


def settling_lines(message, data):
    """For each line that a message offers, `data` with that line in place of its key's."""
    kept = {line.split()[0]: line for line in data.split("\n")}
    offered = [line.strip() for line in message.split("\n") if line.startswith("    ")]
    return ["\n".join((kept | {line.split()[0]: line}).values()) for line in offered]
