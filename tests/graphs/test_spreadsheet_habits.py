"""What people who save spreadsheets put around and into a table of edges."""

from pathlib import Path

import pytest

from emu.engine.errors import InputError
from emu.graphs import load_graph
from tests.graphs.packing import ods, xlsb, xlsx
from tests.graphs.writers import outline

BODY, WEIGHTED = "a,b,5|b,c,7", "a-b=5 b-c=7"


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (f"起点,终点,距离|{BODY}", "took the column 距离 for the weights"),
        (f"from,to,weight|{BODY}|Total,,12", "row of totals"),
        (f"von,nach,km|{BODY}|,Summe:,12", "row of totals"),
        ("a b 5|b c 7|TOTAL 12", "row of totals"),
        (f"from,to,weight|{BODY}|,,12", "skipped line 4, which names no node"),
        (f"from,to,weight|,,km|{BODY}", "skipped line 2, which holds units"),
        (f"from,to,weight|Von,Nach,Gewicht|{BODY}", "skipped line 2, which holds units"),
        (f"origen,destino,peso|-,-,(km)|{BODY}", "skipped line 2, which holds units"),
        (f"Road,Road,Cost|from,to,weight|{BODY}", "took line 2 for the names"),
        (f"Tramo,,Coste|origen,destino,peso|{BODY}", "took line 2 for the names"),
        ("Road report|from\tto\tweight|a\tb\t5|b\tc\t7", "took line 2 for the names"),
        (f"Here is the graph:|```csv|{BODY}|```|Enjoy it.", "code block in lines 3..4"),
        ("```|graph { a -- b [weight=5]; b -- c [weight=7] }|```", "code block"),
    ],
)
def test_what_is_not_an_edge_is_skipped_with_a_note(load, content, note):
    loaded = load(content)
    assert outline(loaded.graph) == WEIGHTED
    assert note in " ".join(loaded.notes)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("edge_id", "5 7 2 9"),
        ("Start time", "5 7 2 9"),
        ("número", "1 2 3 4"),
        ("fecha", "1999 2004 2011 2011"),
        ("cuando", "1400000000 1400000020 1400000040 1400000060"),
        ("tipo", "5 x 2 9"),
    ],
)
def test_a_third_column_of_ids_or_times_is_no_weight(load, name, cells):
    rows = "|".join(f"n{i},n{i + 1},{cell}" for i, cell in enumerate(cells.split()))
    assert not load(f"from,to,{name}|{rows}").weighted


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["7,700.50", "1,500", "950"], [7700.5, 1500, 950]),
        (["7.700,50", "1.500", "2,5"], [7700.5, 1500, 2.5]),
        (["1,234,567", "1,500"], [1234567, 1500]),
        (["1,500", "2.5"], [1500, 2.5]),
        (["1\N{NO-BREAK SPACE}234,5", "1 500", "2'000"], [1234.5, 1500, 2000]),
        (["1.500", "2.5"], [1.5, 2.5]),
        (["\N{FULLWIDTH DIGIT SEVEN}"], [7]),
    ],
)
def test_grouped_digits_are_read_where_they_are_not_ambiguous(load, cells, expected):
    rows = "|".join(f'n{i},n{i + 1},"{cell}"' for i, cell in enumerate(cells))
    graph = load(f"from,to,weight|{rows}").graph
    assert [weight for *_, weight in graph.edges(data="weight")] == expected


@pytest.mark.parametrize("cell", ["1,500", "192.168.100.200", "12,34,567"])
def test_other_grouped_digits_are_refused(load, cell):
    with pytest.raises(InputError, match=f"line 2: the weight '{cell}'"):
        load(f'from,to,weight|a,b,"{cell}"|b,c,950')


def sheet(cell, column):
    """Three edges in B2:D4 with remarks in column E, where `cell` replaces one cell of row 3."""
    rows = [["from", "to", "weight", "note"], ["a", "b", "5", "x"], ["b", "c", "7", "y"]]
    text = '<c r="{}" t="inlineStr"><is><t>{}</t></is></c>'.format
    cells = {
        f"{c}{i}": v for i, row in enumerate(rows, 2) for c, v in zip("BCDE", row, strict=True)
    }
    xml = {at: text(at, value) for at, value in cells.items()} | {f"{column}3": cell}
    return "".join(f'<row r="{i}">{"".join(xml[c + i] for c in "BCDE")}</row>' for i in "234")


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="{}3" t="e"><f>1/0</f><v>#DIV/0!</v></c>',
        '<c r="{}3" s="1" t="e"><v>#N/A</v></c>',
        '<c r="{}3"><f>2+3</f><v/></c>',
        '<c r="{}3" t="n"><f t="shared" si="0"/></c>',
    ],
)
def test_an_error_cell_is_refused_by_its_address_unless_it_is_not_used(load, cell):
    for column in "BCD":
        with pytest.raises(InputError, match=f"error value #.* in cell {column}3"):
            load(xlsx({"About": [["Week 3"]], "Roads": sheet(cell.format(column), column)}))
    assert outline(load(xlsx({"Roads": sheet(cell.format("E"), "E")})).graph) == WEIGHTED


def test_a_formula_with_a_stored_value_is_read(load):
    data = xlsx({"Roads": sheet('<c r="D3"><f>2+3</f><v>5</v></c>', "D")})
    assert outline(load(data).graph) == WEIGHTED


@pytest.mark.parametrize(
    "attributes",
    [
        'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
        ' calcext:value-type="error"',
        'table:formula="of:=2+3"',
    ],
)
def test_an_error_cell_of_an_ods_file_is_refused(load, attributes):
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    rows = [
        number(1) + number(2) + number(5),
        f"{number(2)}{number(3)}<table:table-cell {attributes}/>",
    ]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with pytest.raises(InputError, match=r"error value #.* in cell C2"):
        load(ods({"Roads": table}))


@pytest.mark.parametrize("error", [(3, b"\x07"), (11, b"\x2a" + bytes(10))])
def test_an_error_cell_of_an_xlsb_file_is_refused_unless_it_is_not_used(load, error):
    header, last = ["from", "to", "weight", "note"], ["b", "c", 7, "y"]
    with pytest.raises(InputError, match=r"error value #.* in cell C2"):
        load(xlsb({"Roads": [header, ["a", "b", error, "x"], last]}))
    assert outline(load(xlsb({"Roads": [header, ["a", "b", 5, error], last]})).graph) == WEIGHTED


def test_an_error_cell_of_an_xls_file_counts_only_in_its_own_sheet():
    loaded = load_graph(Path(__file__).parent / "cases" / "error-in-another-sheet.xls")
    assert outline(loaded.graph) == "a-b=1 b-c=7"


def test_an_error_value_is_no_node_in_csv_either(load):
    with pytest.raises(InputError, match="error value #N/A in place of a node"):
        load("from,to|a,b|b,#N/A")
