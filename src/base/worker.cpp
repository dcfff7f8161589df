#include "ccrtrd/base/worker.hpp"

namespace ccrtrd {
namespace {

using Jobs = Mailbox<std::function<void()>>;

void do_jobs(Jobs& jobs) {
    while (true) {
        const std::optional<std::function<void()>> job = jobs.take_by(Instant::max());
        if (jobs.closed()) return;
        (*job)();
    }
}

}  // namespace

Worker::Worker(const char* name, Thread::Priority priority)
    : jobs_(std::make_shared<Jobs>()), thread_(name, [jobs = jobs_] { do_jobs(*jobs); }, priority) {}

Worker::~Worker() { jobs_->close(); }

bool Worker::end_by(Instant deadline) {
    jobs_->close();
    return thread_.end_by(deadline);
}

}  // namespace ccrtrd
