#include "lanes.hpp"

namespace ccrtrd::admin {

void Job::run() noexcept {
    try {
        work_();
        progress_ = Progress::done;
    } catch (const std::exception&) {
        progress_ = Progress::failed;
    }
}

Lanes::~Lanes() {
    const Instant deadline = Instant::clock::now() + Seconds(2);
    for (Worker* lane : {&reports, &streams, &journal, &walks, &commands}) lane->end_by(deadline);
}

std::shared_ptr<Job> Lanes::start(Worker& lane, std::function<void()> work) {
    auto job = std::make_shared<Job>(std::move(work));
    lane.post([weak = std::weak_ptr(job), ended = ended_] {
        const std::shared_ptr<Job> wanted = weak.lock();
        if (!wanted) return;
        wanted->run();
        ended->signal();
    });
    return job;
}

}  // namespace ccrtrd::admin
