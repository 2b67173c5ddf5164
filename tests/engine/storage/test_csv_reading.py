"""Code pages, thousands marks and rows of units."""

import ctypes
import random
import sys
from types import SimpleNamespace

import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsVectorLayer

from highground.engine.storage.text_encoding import system_code_pages
from support.floods import water_at
from support.messy_tables import TABLES
from support.rivers import PLACES, STAGES, river
from support.scenes import Log, layer, point, run
from support.tables import BUDGETS


def parcels(folder, content, *uses, **more):
    (folder / "uses.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    source = layer("Point", [(point(x, 0), {"use": use, "val_struct": 1}) for x, use in enumerate(uses)])
    return run("import_parcels", INPUT=source, USES=folder / "uses.csv", **more)


def ratios(folder, separator, cells, found="0"):
    """Numbers that a table gives, as the contents of structures that are worth 1."""
    lines = [("use", "occtype", "cont_ratio", "other"), *((f"u{n}", "RES1", c, found) for n, c in enumerate(cells))]
    text = "\n".join(separator.join(f'"{cell}"' for cell in line) for line in lines)
    outputs = parcels(folder, text, *(line[0] for line in lines[1:]))
    return outputs.column("OUTPUT", "val_cont"), outputs.warned("thousands")


def values(*cells, **others):
    houses = [(point(x, 0), {"val_struct": cell, **others}) for x, cell in enumerate(cells)]
    return run("import_structures", INPUT=layer("Point", houses)).column("OUTPUT", "val_struct")


@pytest.fixture
def said(monkeypatch):
    warnings = []
    monkeypatch.setattr(Log, "pushWarning", lambda _, text: warnings.append(text))
    return warnings


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1251", "Жилой дом"), ("gbk", "住宅"), ("cp932", "住宅ポ"), ("cp949", "주택"), ("cp950", "住宅")],
)
def test_the_system_s_code_page_is_tried_and_said(tmp_path, monkeypatch, page, name):
    monkeypatch.setattr("locale.getpreferredencoding", lambda *_: page)
    outputs = parcels(tmp_path, f"use,occtype\n{name},COM1\n".encode(page), name)
    assert outputs.column("OUTPUT", "occtype") == ["COM1"]
    assert outputs.warned("uses.csv", page, name, "CSV UTF-8")
    assert not parcels(tmp_path, f"use,occtype\n{name},COM1\n", name).warned("UTF-8")


def test_chinese_that_is_sound_utf_8_by_chance_is_warned_of_on_any_system(tmp_path):
    outputs = parcels(tmp_path, "use,occtype\nhome,RES1\n住宅,COM1\n".encode("gbk"), "home")
    assert outputs.warned("uses.csv", "guess")


@pytest.mark.parametrize("page", ["cp1252", "cp1251", "gbk", "cp932", "cp949"])
def test_utf_8_is_never_taken_for_the_system_s_code_page(tmp_path, monkeypatch, page):
    monkeypatch.setattr("locale.getpreferredencoding", lambda *_: page)
    for name in ("Café", "Łódź", "«Дом»", "Обʼєкт", "Κατοικία", "מגורים", "سكني", "住宅", "Nhà ở"):
        assert not parcels(tmp_path, f"use,occtype\n{name},COM1\n", name).warned("uses.csv")


def test_windows_is_asked_for_its_ansi_code_page(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "windll", SimpleNamespace(kernel32=SimpleNamespace(GetACP=lambda: 1251)), raising=False)
        patch.setattr(sys, "platform", "win32")
        found = system_code_pages()
    assert found == ["cp1251"]


@pytest.mark.parametrize("page", ["UTF-8", "cp1251", "gbk"])
def test_a_stray_byte_leaves_utf_8_as_it_is(tmp_path, monkeypatch, page):
    monkeypatch.setattr("locale.getpreferredencoding", lambda *_: page)
    outputs = parcels(tmp_path, "use,occtype\nЖилой,COM1\n".encode() + b"Caf\xe9s,COM2\n", "Жилой")
    assert outputs.warned("uses.csv", "UTF-8", "Caf\ufffds")


def test_the_guess_is_said_before_the_error_that_it_causes(tmp_path):
    with pytest.raises(QgsProcessingException, match="no row for"):
        parcels(tmp_path, "use,occtype\nДом,COM1\n".encode("cp1251"), "Дом", log=(log := Log()))
    assert "Äîì" in log.warnings[0]


@pytest.mark.parametrize("table", TABLES)
def test_every_algorithm_warns_once_of_a_guess_and_reads_a_row_of_units(study, tmp_path, said, table):
    text, answer = TABLES[table]
    head, _, body = text.partition("\n")
    answers = []
    for form in (text.encode(), f"Étude\n{head}\n{','.join('-' * (head.count(',') + 1))}\n{body}".encode("cp1252")):
        (folder := tmp_path / str(len(answers))).mkdir()
        (folder / "table.csv").write_bytes(form)
        answers.append(answer(study, folder / "table.csv"))
    assert answers[0] == answers[1]
    guesses = [each for each in said if "table.csv" in each and "Windows-1252" in each and "Étude" in each]
    assert len(guesses) == 1 + (table == "stages")  # Its flood is opened again to be measured.


def test_a_workbook_is_named_as_one(tmp_path):
    with pytest.raises(QgsProcessingException, match="workbook"):
        parcels(tmp_path, b"PK\x03\x04\x14\0", "home")


def test_a_layer_with_unreadable_characters_is_warned_of(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("x,y,name\n10,50,Café\n".encode("cp1252"))
    source = QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:4326", "a", "delimitedtext")
    assert run("import_structures", INPUT=source).warned("'a'", "Caf\ufffd", "CSV UTF-8")


@pytest.mark.parametrize("seed", range(8))
def test_numbers_in_any_one_style_are_read_back(tmp_path, seed):
    rng = random.Random(seed)
    group, mark = [",.", ".,", " ,", " .", "\xa0,", "\u202f,", "'.", "\u2019."][seed]
    numbers = [1_250_000.5, 1250, *(round(10 ** rng.uniform(0, 8), rng.randrange(4)) for _ in range(40))]
    cells = [f"{each:,}".translate({ord(","): group, ord("."): mark}) for each in numbers]
    assert ratios(tmp_path, rng.choice(",;\t"), cells) == (numbers, False)
    assert values(*cells) == numbers


@pytest.mark.parametrize(
    ("separator", "cells", "found", "expected", "is_warned"),
    [
        (",", ["1,250,000", "1,250"], "0", [1_250_000, 1250], False),
        (",", ["12,50,000"], "0", [1_250_000], False),
        (",", ["1,250", "950.5"], "0", [1250, 950.5], True),
        (",", ["1,250"], "1,000,000", [1250], True),
        (",", ["1.250"], "0", [1.25], False),
        (";", ["1,250"], "0,5", [1.25], False),
        (";", ["1.250", "0,5"], "0", [1250, 0.5], True),
        (";", ["1,250"], "0", [1.25], True),
        ("\t", ["1.250"], "0", [1.25], True),
    ],
)
def test_a_mark_that_could_be_either_goes_by_the_file(tmp_path, separator, cells, found, expected, is_warned):
    assert ratios(tmp_path, separator, cells, found) == (expected, is_warned)


@pytest.mark.parametrize(
    "cells",
    [["1,250"], ["1,250", "1.250"], ["1,250,000", "1,5"], ["1,25,0"], ["1.250,000.5"], ["12 34"], ["1 250'000"]],
)
def test_what_nothing_settles_is_refused(tmp_path, cells):
    for separator in ",\t":
        with pytest.raises(QgsProcessingException, match="column 'cont_ratio'"):
            ratios(tmp_path, separator, cells)
    with pytest.raises(QgsProcessingException, match="'val_struct' is not a number"):
        values(*cells)


@pytest.mark.parametrize(("separator", "cell", "other"), [(",", "1,250", "0.5"), (";", "1.250", "0,5")])
def test_another_column_s_decimals_do_not_make_a_thousands_mark(tmp_path, separator, cell, other):
    with pytest.raises(QgsProcessingException, match="thousands"):
        ratios(tmp_path, separator, [cell], other)
    with pytest.raises(QgsProcessingException, match="read unambiguously"):
        values(cell, note=other)


def with_units(units):
    return STAGES.replace("\n", f"\n{units}\n", 1)


@pytest.mark.parametrize("units", ["h,m,m,m,m", "(hours),(m),[m],m AOD,m (NAVD 88)", "hr,,-,Meters,", "[h],m.a.s.l."])
def test_a_row_of_units_is_passed_over(tmp_path, units):
    event = river(tmp_path, with_units(units))
    assert water_at(event, PLACES[:1], ARRIVAL_DEPTH=1)["arrive_min"] == approx([12])
    assert not event.warned("units")


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ("min,m,m,m,m", "'min' for column 'time'.*hours, as set in \"Time units\""),
        ("h,m,m,(ft),m", "feet, but it is read in meters"),
        ("h,cm,m,m,m", "centimeters"),
        ("O,m,m,m,m", "line 2"),
        ("-1,m,m,m,m", "line 2"),
        ("-,1OO,-,-,-", "line 2"),
        ("(0),(1),(1),(1),(1)", "line 2"),
    ],
)
def test_another_unit_or_a_slip_in_the_first_row_is_refused(tmp_path, units, message):
    with pytest.raises(QgsProcessingException, match=message):
        river(tmp_path, with_units(units))


@pytest.mark.parametrize("unit", ["[m3/s]", "(fathoms)"])
def test_a_unit_that_is_no_length_is_warned_of(tmp_path, unit):
    assert river(tmp_path, with_units(f"h,m,m,{unit},m")).warned(unit, "read in meters")


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("times", "time,depth\nh,-\n0,a.tif\n1,é.tif\n"),
        ("uses", "use,occtype,found_m\n,,ft\nhome,RES1,1\n"),
        ("survey", "alert_min\nhours\n2\n"),
        ("curves", "occtype,component,depth,percent\n-,-,ft,%\nA,structure,0,0\nA,structure,1,9\n"),
        ("failures", "top_width,crest_length,formation_min\nft,m,min\n1,2,3\n"),
        ("budgets", BUDGETS.replace("\n", "\n" + "," * BUDGETS.partition("yield")[0].count(",") + "t/ha\n", 1)),
    ],
)
def test_each_table_s_units_are_checked(study, tmp_path, table, text):
    (tmp_path / "table.csv").write_bytes(text.encode())
    with pytest.raises(QgsProcessingException, match="the row of units gives"):
        TABLES[table][1](study, tmp_path / "table.csv")
