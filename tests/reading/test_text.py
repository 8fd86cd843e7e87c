import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studbook.errors import InputError
from studbook.reading import decode, name_key, storable

TEXT = "name: Größe\ndescription: «\xa0café\xa0», 5 €, äöüß\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_one_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_accents_are_composed():
    assert decode("cafe\u0301") == "caf\xe9"


def test_a_western_code_page_is_not_assumed_in_silence():
    warnings = []
    decode(TEXT.encode("cp1252"), "a.yaml", warnings=warnings)
    assert "Windows-1252" in warnings[0] and "Größe" in warnings[0]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [("Привет", "cp1251"), ("Wrocław", "cp1250"), ("実験のテスト", "cp932"), ("실험 결과", "cp949")],
)
def test_another_code_page_must_be_named(words, encoding):
    content = f"a: 1\nname: {words}\n".encode(encoding)
    with pytest.raises(InputError, match="UTF-8") as refusal:
        decode(content)
    assert refusal.value.line == 2
    assert words in decode(content, encoding=encoding)
    declared = f"# encoding: {encoding}\nname: {words}\n"
    assert decode(declared.encode(encoding)) == decode(declared.encode()) == declared


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    with pytest.raises(InputError, match="line 3: byte 0xE9"):
        decode(TEXT.encode() + b"tags: \xe9")


def test_a_mark_outranks_the_option():
    assert decode(codecs.BOM_UTF8 + TEXT.encode(), encoding="cp1251") == TEXT


@pytest.mark.parametrize("encoding", ["zlib", "unicode_escape", "klingon", "\0"])
def test_only_character_sets_are_encodings(encoding):
    with pytest.raises(InputError, match="unknown encoding"):
        decode(b"a", encoding=encoding)


@pytest.mark.parametrize(("character", "cause"), [("\0", "NUL"), ("\ud800", "surrogate")])
def test_text_that_no_database_holds_is_refused(character, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        decode(f"a\nb{character}")
    with pytest.raises(InputError, match=f"tags: .*{cause}"):
        storable(character, "tags")


@pytest.mark.parametrize("name", ["Algorithm.Population Size ", "algorithm . population-size\xa0"])
def test_spellings_of_a_name_share_a_key(name):
    assert name_key(name) == "algorithm.population_size"


@given(st.binary(max_size=40))
def test_any_bytes_are_text_or_a_clear_error(content):
    try:
        text = decode(content)
    except InputError as error:
        assert error.line
    else:
        assert b"\0" not in text.encode() and "\r" not in text
