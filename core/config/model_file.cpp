#include "core/config/model_file.hpp"

#include <toml++/toml.h>

#include <iomanip>

#include "battery/chemistry.hpp"
#include "battery/encoding.hpp"
#include "battery/formats/nesting.hpp"
#include "battery/numeric.hpp"
#include "platform/os/files.hpp"

namespace cellwright {
namespace {

constexpr int model_version = 2;

template <typename Owner>
struct ModelKey {
    const char* name;
    double Owner::* member;
    double least;
    double most;
    int since_version = 1;  // An older file leaves the value as the chemistry has it.
};

constexpr auto model_keys = std::to_array<ModelKey<CellModel>>({
    {"ohmic_ohm_ah", &CellModel::ohmic_ohm_ah, 1e-6, 100},
    {"fast_ohm_ah", &CellModel::fast_ohm_ah, 0, 100},
    {"fast_s", &CellModel::fast_s, 1e-3, 1e7},
    {"slow_ohm_ah", &CellModel::slow_ohm_ah, 0, 100},
    {"slow_s", &CellModel::slow_s, 1e-3, 1e7},
    {"empty_gain", &CellModel::empty_gain, 0, 1e4},
    {"diffusion_soc", &CellModel::diffusion_soc, 0, 100},
    {"diffusion_s", &CellModel::diffusion_s, 1e-3, 1e7},
    {"activation_k", &CellModel::activation_k, 0, 5e4},
    {"hysteresis_v", &CellModel::hysteresis_v, 0, 1},
    {"hysteresis_soc", &CellModel::hysteresis_soc, 1e-4, 100},
    {"cooling_s", &CellModel::cooling_s, 1e-3, 1e7, 2},
    {"fast_bend_per_v", &CellModel::fast_bend_per_v, 0, 1e3, 2},
});

// Only for a chemistry that gasses.
constexpr auto gassing_keys = std::to_array<ModelKey<Gassing>>({
    {"acceptance_c_per_v", &Gassing::acceptance_c_per_v, 1e-3, 1e5, 2},
    {"acceptance_exponent", &Gassing::acceptance_exponent, 0.1, 10, 2},
    {"gassing_overvoltage_v", &Gassing::overvoltage_v, 0.01, 1, 2},
});

template <typename Keys, typename Owner>
void write_keys(std::ostream& text, const Keys& keys, const Owner& owner) {
    for (const auto& key : keys)
        text << key.name << " = " << std::clamp(owner.*key.member, key.least, key.most) << '\n';
}

class ModelReader {
public:
    ModelReader(const std::string& text, std::string name) : name_(std::move(name)) {
        try {
            check_nesting(text, "bad-file", name_);
            table_ = toml::parse(text);
        } catch (const toml::parse_error& error) {
            refuse("line ", error.source().begin.line, ": ", error.description(), ".");
        }
    }

    sim::FittedModel read() {
        const double version = number("version", 1, infinite);
        if (version > model_version || version != std::floor(version)) refuse("it is from a newer Cellwright.");
        const Chemistry* chemistry = find_chemistry(table_["chemistry"].value_or(std::string()));
        if (chemistry == nullptr) refuse("chemistry is missing or unknown.");
        sim::FittedModel model{chemistry, number("rated_ah", 1e-9, 1e6), 0, sim::model_for(*chemistry)};
        model.capacity_ah = number("capacity_ah", model.rated_ah / 100, model.rated_ah * 100);
        const auto read_keys = [&](const auto& keys, auto& owner) {
            for (const auto& key : keys) {
                if (version >= key.since_version) owner.*key.member = number(key.name, key.least, key.most);
            }
        };
        read_keys(model_keys, model.cell);
        if (model.cell.gassing) read_keys(gassing_keys, *model.cell.gassing);
        if (version > 1) model.cell.resistance = take_resistance();
        model.cell.ocv = curve();
        for (const char* key : {"chemistry", "ocv"}) table_.erase(key);
        if (!table_.empty()) refuse("there is no key ", quote(table_.cbegin()->first.str()), ".");
        return model;
    }

private:
    template <typename... Parts>
    [[noreturn]] void refuse(const Parts&... cause) const {
        throw Refusal("bad-file", name_, " is no usable model: ", cause...);
    }

    /// Takes it out of the table.
    double number(const char* key, double least, double most) {
        const double value = table_[key].value_or(unknown);
        if (!is_known(value) || value < least || value > most)
            refuse(key, " must be a number from ", least, " to ", most, ".");
        table_.erase(key);
        return value;
    }

    [[nodiscard]] OcvCurve curve() const {
        std::vector<OcvCurve::Point> points;
        const toml::array* rows = table_["ocv"].as_array();
        for (size_t index = 0; rows != nullptr && index < rows->size(); ++index) {
            const OcvCurve::Point point{table_["ocv"][index][0].value_or(unknown),
                                        table_["ocv"][index][1].value_or(unknown)};
            const bool rises =
                points.empty() || (point.soc > points.back().soc && point.voltage_v > points.back().voltage_v);
            const bool plausible = std::abs(point.soc) < 2 && std::abs(point.voltage_v) < 10;
            if (!rises || !plausible)
                refuse("point ", index + 1, " of ocv must be [SOC, volts], each above the one before.");
            points.push_back(point);
        }
        if (points.size() < 2) refuse("ocv needs at least two points.");
        return OcvCurve(std::move(points));
    }

    std::vector<ResistanceFactors> take_resistance() {
        constexpr double most_factor = 1e4;
        std::vector<ResistanceFactors> points;
        const toml::array* rows = table_["resistance"].as_array();
        if (rows == nullptr) refuse("resistance must be a list, which may be empty.");
        for (size_t index = 0; index < rows->size(); ++index) {
            const auto row = table_["resistance"][index];
            const ResistanceFactors point{row[0].value_or(unknown), row[1].value_or(unknown), row[2].value_or(unknown),
                                          row[3].value_or(unknown)};
            const bool rises = std::isfinite(point.soc) && (points.empty() || point.soc > points.back().soc);
            const auto plausible = [](double factor) { return factor >= 1 / most_factor && factor <= most_factor; };
            if (!rises || !plausible(point.ohmic) || !plausible(point.fast) || !plausible(point.slow))
                refuse("point ", index + 1,
                       " of resistance must be [SOC, ohmic, fast, slow], with a SOC above the one ",
                       "before and factors from ", 1 / most_factor, " to ", most_factor, ".");
            points.push_back(point);
        }
        table_.erase("resistance");
        return points;
    }

    std::string name_;
    toml::table table_;
};

}  // namespace

std::string model_text(const sim::FittedModel& model) {
    std::ostringstream text;
    text << std::setprecision(7) << "# One cell, for \"cellwright simulate --model\".\nversion = " << model_version
         << "\nchemistry = \"" << model.chemistry->name << "\"\nrated_ah = " << model.rated_ah
         << "\ncapacity_ah = " << model.capacity_ah << '\n';
    write_keys(text, model_keys, model.cell);
    if (model.cell.gassing) write_keys(text, gassing_keys, *model.cell.gassing);
    text
        << "# State of charge, and the factors of the ohmic, the fast and the slow resistance there.\nresistance = [\n";
    for (const ResistanceFactors& point : model.cell.resistance)
        text << "    [" << point.soc << ", " << point.ohmic << ", " << point.fast << ", " << point.slow << "],\n";
    text << "]\nocv = [\n";
    for (const OcvCurve::Point& point : model.cell.ocv.points())
        text << "    [" << point.soc << ", " << point.voltage_v << "],\n";
    text << "]\n";
    return text.str();
}

sim::FittedModel parse_model(const std::string& text, const std::string& name) {
    return ModelReader(text, name).read();
}

sim::FittedModel load_model(const std::filesystem::path& file) {
    return parse_model(read_text_file(file, megabyte), printable(file.string()));
}

}  // namespace cellwright
