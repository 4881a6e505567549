import bz2
import gzip
import lzma
import tracemalloc
from itertools import pairwise

import pytest

from emu.engine.errors import InputError
from emu.graphs import ReadOptions, load_graph, read_text

TEXT = "# café\nZoë Œdipe\nŒdipe 3\n"
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(load, tmp_path, encoding, line_end):
    loaded = load(TEXT.replace("\n", line_end).encode(encoding))
    assert list(loaded.graph.edges) == [("Zoë", "Œdipe"), ("Œdipe", 3)]
    assert read_text(tmp_path / "graph.txt") == TEXT


def test_damaged_utf8_is_not_taken_for_windows_1252(load):
    with pytest.raises(InputError, match="line 2: the UTF-8 text is cut off"):
        load("Zoë a\na Zoë".encode()[:-1])
    with pytest.raises(InputError, match="line 1: the UTF-8 text is cut off or damaged"):
        load(b"Zo\xeb a\n" + "a Zoë".encode())


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression_is_told_by_content(load, compress):
    packed = compress(TEXT.encode())
    assert len(load(packed, "no-extension").graph) == 3
    with pytest.raises(InputError, match="cut off"):
        load(packed[:-9])
    with pytest.raises(InputError, match="damaged"):
        load(packed[:-6] + b"\xff" * 6)


def test_a_file_that_the_browser_unpacked_still_opens(load):
    assert len(load("1 2", "edges.txt.gz").graph) == 2


def test_a_file_that_unpacks_past_the_limit_is_refused_in_little_memory(load):
    packed = gzip.compress(b"1 2\n" * 250_000) * 200
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"once unpacked.*--max-bytes"):
            load(packed, max_bytes=15_000_000)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8_000_000


def test_a_file_comes_before_a_spec_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "karate").write_text("1 2")
    (tmp_path / "lesmis").mkdir()
    assert len(load_graph("karate").graph) == 2
    assert len(load_graph("lesmis").graph) == 77


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("roads.text", "Did you mean 'roads.txt'"),
        ("roads", "Did you mean 'roads.txt'"),
        ("nowhere/roads.txt", "folder nowhere is not found"),
        (".", "is a folder"),
        ("https://example.org/roads.txt", "Download the file"),
        ("a" * 5000 + ".txt", "cannot read"),
        ("nul\0.txt", "cannot be the name"),
        ([(1, 2)], "not list"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_source_that_cannot_be_opened(tmp_path, monkeypatch, source, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roads.txt").write_text("1 2")
    with pytest.raises(InputError, match=message):
        load_graph(source)


def test_read_text_refuses_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="not found"):
        read_text(tmp_path / "scenario.toml")


@pytest.mark.parametrize("field", [{"index": -1}, {"max_nodes": "many"}, {"weight": True}])
def test_options_from_a_scenario_are_checked(field):
    with pytest.raises(InputError, match=f"{next(iter(field))} must be"):
        ReadOptions(**field)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Москва Тверь Тула"),
        ("koi8-r", "Омск Томск Пермь Казань"),
        ("gbk", "北京 苏州 上海 南京 杭州"),
        ("big5", "台北 台中 高雄 台南 新竹"),
        ("shift_jis", "渋谷 新宿 池袋"),
        ("cp949", "서울 부산 대구 인천"),
        ("cp1253", "Αθήνα Πάτρα Βόλος Λάρισα"),
        ("cp1250", "Łódź Wrocław Białystok Płock Elbląg"),
        ("cp1250", "Kraków Gdańsk Poznań"),
        ("cp1250", "Kraków Rzeszów Tarnów Głogów Chorzów"),
        ("cp1250", "Praha Plzeň Brno"),
        ("cp1250", "Třebíč Zlín Tábor"),
        ("cp1252", "Genève Tromsø Málaga Forlì"),
        ("cp1252", "Bøe Røed Bodø"),
        ("cp1252", "Logroño Gijón Ñuble"),
        ("cp1252", "Málaga Cádiz Coruña León"),
        ("cp1252", "Århus Tromsø Växjö Conceição"),
    ],
)
def test_a_legacy_encoding_is_guessed_with_a_note(load, encoding, names):
    rows = (f"{u},{v}\n" for u, v in pairwise(names.split()))
    data = f"source,target\n{''.join(rows)}".encode(encoding)
    guessed, stated = load(data), load(data, encoding=encoding)
    assert list(guessed.graph) == list(stated.graph) == names.split()
    assert "--encoding" in guessed.notes[0]
    assert stated.notes == ()


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        ("ascii", "line 1: the ascii text"),
        ("klingon", "not an encoding"),
        ("hex", "not an encoding"),
    ],
)
def test_a_wrong_encoding_is_refused(load, encoding, message):
    with pytest.raises(InputError, match=message):
        load("Zoë a", encoding=encoding)
