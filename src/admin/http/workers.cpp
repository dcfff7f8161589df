#include "http/workers.hpp"

namespace ccrtrd::admin {

void Job::run() noexcept {
    try {
        work_();
        progress_ = Progress::done;
    } catch (const std::exception&) {
        progress_ = Progress::failed;
    }
}

// Gives null if no job is wanted any more.
std::shared_ptr<Job> JobQueue::Waiting::take() {
    const std::lock_guard lock(mutex);
    for (auto* queue : {&first, &others}) {
        while (!queue->empty()) {
            std::shared_ptr<Job> job = queue->front().lock();
            queue->pop_front();
            if (job) return job;
        }
    }
    return nullptr;
}

void JobQueue::post(const std::shared_ptr<Job>& job, bool goes_first, std::shared_ptr<const Wakeup> ended) {
    {
        const std::lock_guard lock(waiting_->mutex);
        (goes_first ? waiting_->first : waiting_->others).push_back(job);
    }
    worker_.post([waiting = waiting_, ended = std::move(ended)] {
        const std::shared_ptr<Job> next = waiting->take();
        if (!next) return;
        next->run();
        ended->signal();
    });
}

Workers::~Workers() {
    const Instant deadline = Instant::clock::now() + Seconds(2);
    for (JobQueue* worker : {&reports, &streams, &journal, &walks, &commands}) worker->end_by(deadline);
}

std::shared_ptr<Job> Workers::start(JobQueue& worker, bool goes_first, std::function<void()> work) {
    auto job = std::make_shared<Job>(std::move(work));
    worker.post(job, goes_first, ended_);
    return job;
}

}  // namespace ccrtrd::admin
