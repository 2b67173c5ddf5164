"""Tables as spreadsheets save them, through every algorithm that reads one."""

import re

import pytest

from support.messy_tables import TABLES


def semicolons(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


def titled(text):
    empty = "," * text.partition("\n")[0].count(",")
    return f"Étude 3{empty}\n{empty}\n{text}{empty}\n\n"


FORMS = {
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": lambda text: semicolons(text).encode(),
    "Windows-1252 with a title and empty rows": lambda text: titled(text).encode("cp1252"),
}


@pytest.mark.parametrize("table", TABLES)
def test_each_form_gives_the_tidy_table_s_answer(study, tmp_path, table):
    text, answer = TABLES[table]

    def answer_from(form, content):
        (folder := tmp_path / form).mkdir()
        (folder / "table.csv").write_bytes(content)
        return answer(study, folder / "table.csv")

    assert (tidy := answer_from("tidy", text.encode()))
    assert {form: answer_from(form, save(text)) for form, save in FORMS.items()} == dict.fromkeys(FORMS, tidy)
