"""Text in another code page, or with a stray byte, is never garbled unremarked."""

import pytest

from lifetest.text import decode_checked


@pytest.mark.parametrize(("name", "page"), [("Насос", "cp1251"), ("密封试验", "gbk"), ("Těsnění", "cp1250")])
def test_another_code_page_gets_a_warning(name, page):
    (warning,) = decode_checked(f'# a study\nname = "{name}"\n'.encode(page), "study.toml").warnings
    assert "study.toml" in warning and "line 2" in warning and "UTF-8" in warning


def test_a_stray_byte_leaves_the_other_letters_alone():
    text, _, (warning,) = decode_checked('name = "Prüfung"\n'.encode() + b"# 85 \xb0C\n", "study.toml")
    assert text == 'name = "Prüfung"\n# 85 °C\n'
    assert "line 2" in warning


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_quiet(encoding):
    decoded = decode_checked("Насос\r\n".encode(encoding), "study.toml")
    assert (decoded.text, decoded.warnings) == ("Насос\n", ())


def test_a_data_file_is_warned_of_only_if_it_looks_garbled(read):
    assert not read("time,status,Remarks\n1,F,Größe 85 °C\n", "cp1252").warnings
    assert "Windows-1252" in read("time,status,Remarks\n1,F,Насос\n", "cp1251").warnings[0]
