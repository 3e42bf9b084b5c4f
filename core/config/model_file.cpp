#include "core/config/model_file.hpp"

#include <toml++/toml.h>

#include <iomanip>

#include "battery/chemistry.hpp"
#include "battery/encoding.hpp"
#include "core/config/files.hpp"

namespace cellwright {
namespace {

using sim::CellModel;

constexpr int model_version = 1;

struct ModelKey {
    const char* name;
    double CellModel::* member;
    double least;
    double most;
};

constexpr auto model_keys = std::to_array<ModelKey>({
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
});

class ModelReader {
public:
    explicit ModelReader(const std::filesystem::path& file) : name_(printable(file.string())) {
        try {
            table_ = toml::parse(read_text_file(file, megabyte));
        } catch (const toml::parse_error& error) {
            refuse("line ", error.source().begin.line, ": ", error.description(), ".");
        }
    }

    sim::FittedModel read() {
        if (number("version", 1, infinite) != model_version) refuse("it is from a newer Cellwright.");
        const Chemistry* chemistry = find_chemistry(table_["chemistry"].value_or(std::string()));
        if (chemistry == nullptr) refuse("chemistry is missing or unknown.");
        sim::FittedModel model{chemistry, number("rated_ah", 1e-9, 1e6), 0, sim::model_for(*chemistry)};
        model.capacity_ah = number("capacity_ah", model.rated_ah / 100, model.rated_ah * 100);
        for (const ModelKey& key : model_keys) model.cell.*key.member = number(key.name, key.least, key.most);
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

    std::string name_;
    toml::table table_;
};

}  // namespace

std::string model_text(const sim::FittedModel& model) {
    std::ostringstream text;
    text << std::setprecision(7) << "# One cell, for \"cellwright simulate --model\".\nversion = " << model_version
         << "\nchemistry = \"" << model.chemistry->name << "\"\nrated_ah = " << model.rated_ah
         << "\ncapacity_ah = " << model.capacity_ah << '\n';
    for (const ModelKey& key : model_keys)
        text << key.name << " = " << std::clamp(model.cell.*key.member, key.least, key.most) << '\n';
    text << "ocv = [\n";
    for (const OcvCurve::Point& point : model.cell.ocv.points())
        text << "    [" << point.soc << ", " << point.voltage_v << "],\n";
    text << "]\n";
    return text.str();
}

sim::FittedModel load_model(const std::filesystem::path& file) {
    return ModelReader(file).read();
}

}  // namespace cellwright
