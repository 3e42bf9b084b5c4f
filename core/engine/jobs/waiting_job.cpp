#include "core/engine/jobs/waiting_job.hpp"

namespace cellwright::engine {

bool WaitingJob::prepare(const ChannelContext& context, Device& device, uint32_t index) {
    const Port& port = device.port(index);
    if (prepared && port_revision == port.revision) return true;
    if (!preparation) {
        prepared.reset();
        port_revision = port.revision;
        preparation = std::make_shared<Preparation>();
        context.executor(
            [made = preparation, job = job, port, &catalog = context.catalog, unix_s = context.now.unix_s] {
                try {
                    made->run = std::make_unique<JobRun>(job, catalog, port, unix_s);
                } catch (...) {
                    made->failure = std::current_exception();
                }
                made->done = true;
            });
    }
    if (!preparation->done) return false;
    const std::shared_ptr<Preparation> made = std::exchange(preparation, nullptr);
    if (made->failure) std::rethrow_exception(made->failure);
    prepared = std::move(made->run);
    device.check(index, prepared->limits());
    return port_revision == port.revision;
}

void WaitingJob::plan(const Reading& reading) {
    const JobRequest& request = job.request;
    JobStatus& status = job.status;
    starts_at_unix_s = known_or(request.start_at_unix_s, -infinite);
    if (is_known(status.started_unix_s)) return;
    status.soc = reading.blind ? unknown : prepared->soc_of(reading);
    status.time_left_s = prepared->estimate_s(reading);
    if (!is_known(request.ready_by_unix_s)) return;
    // A job that cannot say how long it takes starts as soon as it may.
    const double needed_s = known_or(1.1 * status.time_left_s + 15 * minute_s, infinite);
    starts_at_unix_s = std::max(starts_at_unix_s, request.ready_by_unix_s - needed_s);
}

}  // namespace cellwright::engine
