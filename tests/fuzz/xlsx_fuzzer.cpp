// Workbooks. The parts are the members.

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

void feed_xlsx(std::string_view input) {
    constexpr std::array names{"xl/workbook.xml", "xl/_rels/workbook.xml.rels",
                               "xl/styles.xml",   "xl/sharedStrings.xml",
                               "xl/a.xml",        "xl/b.xml"};
    const std::vector<std::string_view> parts = parts_of(input);
    std::vector<std::pair<std::string, std::string_view>> members;
    for (size_t index = 0; index < std::min(parts.size(), names.size()); ++index)
        members.emplace_back(names.at(index), parts[index]);
    feed_file(zip_of(members));
}

std::string sheet_from(int first) {
    std::string sheet = R"(<w><row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c>)"
                        R"(<c t="inlineStr"><is><t>Date</t></is></c></row>)";
    for (int row = first; row < first + 3; ++row)
        sheet += concat(R"(<x:row><c r="B3" s="1"><v>0.00)", row,
                        R"(</v></c><c><v>3.7</v></c><c><v>1</v></c><c s="2"><v>45000.00)", row, "</v></c></x:row>");
    return sheet + "</w>";
}

Seeds xlsx_seeds() {
    const std::string sheets =
        R"(<w><workbookPr date1904="0"/><sheet name="Channel_1" r:id="a"/><sheet name="Channel_1_2" r:id="b"/></w>)";
    const std::string relations =
        R"(<r><Relationship Id="a" Target="a.xml"/><Relationship Id="b" Type="x/worksheet" Target="/xl/b.xml"/></r>)";
    const std::string styles = R"(<s><numFmt numFmtId="164" formatCode="[h]:mm:ss\x&quot;y&quot;"/>)"
                               R"(<cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></s>)";
    const std::string texts =
        "<s><si><t>Time</t></si><si><r><t>Volt</t></r><r><t>age(V)</t></r><rPh><t>x</t></rPh></si>"
        "<si><t>Current(A)</t></si></s>";
    return {join({sheets, relations, styles, texts, sheet_from(1), sheet_from(4)}, part_mark)};
}

const Fuzzer xlsx_fuzzer(feed_xlsx, xlsx_seeds);

}  // namespace
}  // namespace cellwright::fuzz
