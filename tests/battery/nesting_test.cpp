#include "battery/formats/nesting.hpp"

#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

std::string repeated(const std::string& part, int count) {
    std::string text;
    while (count-- > 0) text += part;
    return text;
}

std::string verdict_on(const std::string& text) {
    return refusal_of([&] { check_nesting(text, "bad-file", "it"); });
}

TEST(Nesting, IsRefusedHoweverItIsSpelt) {
    for (const std::string& deep :
         {repeated("a.", 100) + "b = 1", repeated("\"a\" . ", 100) + "b = 1", "[" + repeated("'a'.", 100) + "b]",
          "[[" + repeated("a.", 100) + "b]]", "a = " + repeated("[", 100), "a = " + repeated("{b = ", 100),
          "a = " + repeated("{b.c.d.e.f = [", 20), repeated(R"({"a":)", 100)}) {
        for (const char* before : {"x = 1", R"(x = "\"")", R"(x = '\')", R"(x = """a"""")", "# it's", "x = '''\"'''"})
            EXPECT_THAT(verdict_on(before + ("\n" + deep)), HasSubstr("it:2: this is nested more than 64"))
                << before << deep;
    }
}

TEST(Nesting, DotsAndBracketsInTextsCommentsAndNumbersDoNotCount) {
    const std::string noise = repeated(".[{", 100);
    for (const std::string& flat :
         {"a = \"" + noise + "\"", "a = '" + noise + "'", "# " + noise, "a = \"\"\"\n" + noise + "\n\"\"\"",
          "a = [" + repeated("[0.5, 3.7], ", 500) + "]", repeated("[[a.b]]\nc.d = 1.5\n", 500)})
        EXPECT_EQ(verdict_on(flat), "(it was not refused)");
}

}  // namespace
}  // namespace cellwright::test
