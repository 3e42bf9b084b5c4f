#include "cellwright/phases/common_parameters.hpp"
#include "program.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Steps : public Sequence {
public:
    explicit Steps(const Job& job) : Sequence(job) {
        if (job.file_name.empty())
            throw Refusal("bad-program", "steps needs a file: give a .steps file as the program.");
        program_ = steps::parse_program(job);
    }

    static Description describe() {
        return {.name = "steps",
                .version = "1.0",
                .summary = "Run a text file of steps, such as \"Discharge at 1C until 3.3 V\".",
                .chemistries = all_chemistries,
                .file_extension = ".steps",
                .parameters = {current_parameter("current", "The most that any step may drive.", 0, nullptr),
                               recover_parameter()}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index >= program_.length()) return nullptr;
        DrivePlan plan = program_.step_at(index).plan;
        plan.most_a = current_cap_a(job_);
        // A step that is held to less current is given that much longer.
        if (plan.mode == DrivePlan::Mode::current) plan.timeout_s *= std::max(std::abs(plan.value) / plan.most_a, 1.0);
        return std::make_unique<Drive>(job_, std::move(plan));
    }

    [[nodiscard]] uint32_t cycle_at(size_t index) const override { return program_.cycle_at(index); }

    void phase_completed(size_t /*index*/, const End& end, const Progress& /*progress*/,
                         const Input& /*input*/) override {
        outcome_ = completed("finished", "Every step is done. ", end.message);
    }

    steps::Node program_;
};

}  // namespace

CELLWRIGHT_ALGORITHM(Steps)
