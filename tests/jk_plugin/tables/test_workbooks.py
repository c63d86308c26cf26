from zipfile import ZipFile

import pytest

from jk_plugin import InputError
from jk_plugin.tables.workbooks import read_sheets

XLSX = {
    "xl/_rels/workbook.xml.rels": '<all><Relationship Id="one" Target="sheet.xml"/></all>',
    "xl/workbook.xml": '<book xmlns:r="r"><sheet name="assays" r:id="one"/></book>',
    "xl/sharedStrings.xml": "<sst><si><r><t>DH</t></r>\n<r><t>01</t></r><rPh><t>sound</t></rPh></si></sst>",
    "xl/sheet.xml": """<sheet><row r="3"><c t="s"><v>0</v></c><c r="C3"> <f>1+1</f> <v>2</v></c>
        <c t="inlineStr"><is><t>&lt;0.01</t></is></c></row></sheet>""",
}
ODS = """<book><table name="empty"><table-row number-rows-repeated="9"/></table><table name="assays">
    <table-row number-rows-repeated="2"><table-cell/></table-row><table-row>
    <table-cell><annotation><p>checked</p></annotation><p>DH<span>01</span></p></table-cell><covered-table-cell/>
    <table-cell value="2"><p>2.0</p></table-cell><table-cell><p>&lt;0.01</p></table-cell>
    <table-cell number-columns-repeated="1000"/></table-row></table></book>"""


def sheets_of(folder, parts):
    with ZipFile(folder / "book", "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)
    return read_sheets(folder / "book")


@pytest.mark.parametrize("parts", [XLSX, {"content.xml": ODS}])
def test_a_cell_is_its_text_without_formulas_readings_or_notes(tmp_path, parts):
    assert sheets_of(tmp_path, parts)["assays"] == [(3, ["DH01", "", "2", "<0.01"])]


@pytest.mark.parametrize("text", [ODS[:-7], f'<!DOCTYPE book [<!ENTITY a "b">]>{ODS}'])
def test_a_sheet_that_is_cut_short_or_defines_entities_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="Save it again"):
        sheets_of(tmp_path, {"content.xml": text})
