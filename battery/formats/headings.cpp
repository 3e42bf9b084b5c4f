#include "battery/formats/headings.hpp"

#include <algorithm>
#include <array>

#include "battery/text.hpp"

namespace cellwright {
namespace {

/// Neware's program writes its headings in Chinese unless it is set to English.
std::string in_english(std::string_view text) {
    static constexpr std::array<std::pair<std::string_view, std::string_view>, 20> words{{
        {"记录序号", "Record Index"},
        {"数据序号", "DataPoint"},
        {"工步类型", "Step Type"},
        {"状态", "Status"},
        {"循环号", "Cycle"},
        {"循环", "Cycle"},
        {"工步号", "Step"},
        {"步次", "Step"},
        {"电流", "Current"},
        {"电压", "Voltage"},
        {"充电容量", "Charge Capacity"},
        {"放电容量", "Discharge Capacity"},
        {"容量", "Capacity"},
        {"能量", "Energy"},
        {"相对时间", "Relative Time"},
        {"绝对时间", "Absolute Time"},
        {"总时间", "Total Time"},
        {"时间", "Time"},
        {"温度", "Temperature"},
        {"跳转", "JumpTo"},
    }};
    const std::string_view name = trim(text.substr(0, text.find_first_of("([/")));
    for (const auto& [chinese, english] : words) {
        if (name == chinese) return concat(english, text.substr(text.find(chinese) + chinese.size()));
    }
    return std::string(text);
}

}  // namespace

Heading::Heading(std::string_view text) : label(in_english(text)) {
    key = whole = key_of(label);
    size_t mark = label.ends_with(')') || label.ends_with(']') ? label.find_last_of("([") : label.rfind('/');
    // The slash may also be a part of the unit.
    if (const size_t spaced = label.find(" / "); spaced < mark && mark != std::string::npos && label[mark] == '/')
        mark = spaced + 1;
    unit_is_set_off = mark != std::string::npos && mark > 0;
    if (!unit_is_set_off) mark = label.find_last_of("_ ,");
    if (mark == std::string::npos) return;
    key = key_of(label.substr(0, mark));
    unit = label.substr(mark + 1);
    if (!unit_is_set_off) return;
    std::erase_if(*unit, [](char letter) { return letter == ')' || letter == ']'; });
    label.resize(mark);
}

std::optional<Column> Heading::match(size_t index, Role role, std::string_view name) const {
    const std::string_view wanted = name.substr(0, name.find(':'));
    if (key == wanted && is_known(scale(role))) return Column{index, scale(role), true};
    // A bare T is a time, a bare Step a number, and a bare Charge or Battery may be anything.
    const bool needs_unit = (role == Role::temperature && wanted == "t") ||
                            (role == Role::step_time && wanted == "step") || wanted == "charge" || wanted == "batt" ||
                            wanted == "battery";
    if (whole != wanted || needs_unit || unit == "%") return std::nullopt;
    const bool implied = wanted.size() < name.size();
    return Column{index, implied ? scale_of(role, name.substr(wanted.size() + 1)) : 1, implied};
}

bool is_number_like(std::string_view field) {
    return field.find_first_not_of("0123456789+-.,:eE") == std::string_view::npos &&
           field.find_first_of("0123456789") != std::string_view::npos;
}

std::string header_key(std::string_view line) {
    std::string key = lower(line);
    std::erase_if(key, [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; });
    return key;
}

}  // namespace cellwright
