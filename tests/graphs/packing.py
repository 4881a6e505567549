"""Archives and workbooks, made in memory."""

import io
import struct
import tarfile
import zipfile
from xml.sax.saxutils import escape


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files, compression="gz"):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


def xlsx(sheets):
    """A sheet is a list of rows, or its own XML."""

    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    def row(number, values):
        cells = (cell(f"{chr(65 + i)}{number}", value) for i, value in enumerate(values))
        return f'<row r="{number}">{"".join(cells)}</row>'

    files, names, links = {}, "", ""
    for i, (name, rows) in enumerate(sheets.items()):
        body = rows if isinstance(rows, str) else "".join(row(*each) for each in enumerate(rows, 1))
        files[f"xl/worksheets/{i}.xml"] = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
        names += f'<sheet name="{name}" sheetId="{i + 1}" r:id="r{i}"/>'
        links += (
            f'<Relationship Id="r{i}" Type="{RELATIONS}/worksheet" Target="worksheets/{i}.xml"/>'
        )
    files["xl/workbook.xml"] = (
        f'<workbook xmlns:r="{RELATIONS}"><sheets>{names}</sheets></workbook>'
    )
    files["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    root = f'<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>'
    return zipped(files | {"_rels/.rels": f"<Relationships>{root}</Relationships>"})


RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def xlsb(sheets):
    """A cell is text, a number, None, or the type and the value of a record, as a pair."""

    def record(kind, data=b""):
        assert len(data) < 128
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128])
            + bytes([len(data)])
            + data
        )

    def text(value):
        return struct.pack("<I", len(data := value.encode("utf-16-le")) // 2) + data

    def cell(column, value):
        if not isinstance(value, tuple):
            value = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(value[0], struct.pack("<II", column, 0) + value[1])

    files, names, links = {}, b"", ""
    for i, (name, rows) in enumerate(sheets.items()):
        size = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
        body = record(129) + record(148, size) + record(145)
        for number, row in enumerate(rows):
            body += record(0, struct.pack("<IIHHBI", number, 0, 300, 0, 0, 0))
            body += b"".join(cell(j, value) for j, value in enumerate(row) if value is not None)
        files[f"xl/worksheets/{i}.bin"] = body + record(146) + record(130)
        names += record(156, struct.pack("<II", 0, i + 1) + text(f"r{i}") + text(name))
        links += (
            f'<Relationship Id="r{i}" Type="{RELATIONS}/worksheet" Target="worksheets/{i}.bin"/>'
        )
    files["xl/workbook.bin"] = record(131) + record(143) + names + record(144) + record(132)
    files["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    root = f'<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(files | {"_rels/.rels": f"<Relationships>{root}</Relationships>"})


def ods(sheets):
    def cell(value):
        if isinstance(value, str):
            typed = f'office:value-type="string" office:string-value="{escape(value)}"'
        else:
            typed = "" if value is None else f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {typed}/>"

    tables = ""
    for name, rows in sheets.items():
        lines = (f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        body = rows if isinstance(rows, str) else "".join(lines)
        tables += f'<table:table table:name="{name}">{body}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content>{tables}</office:document-content>",
        }
    )
