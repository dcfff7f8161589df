#include "engine_thread.hpp"

#include <malloc.h>

namespace ccrtrd::daemon {
namespace {

// Staleness and expiry come no later than this.
constexpr Seconds tick{1};

// A step's outcome is carried out only when all of its inputs are dealt with.
constexpr std::size_t most_inputs_in_step = 64;

}  // namespace

EngineThread::EngineThread(engine::Settings settings, std::shared_ptr<sources::Inbox> inbox, Outlets outlets)
    : settings_(std::move(settings)),
      inbox_(std::move(inbox)),
      outlets_(std::move(outlets)),
      service_{.follower = settings_->follows()},
      status_(std::make_shared<const engine::Status>(engine::starting_status(service_.follower))),
      thread_("engine", [this] { work(); }) {}

void EngineThread::stop() {
    inbox_->close();
    stopping_.signal();
    thread_.join();
}

engine::SharedStatus EngineThread::status() const {
    const std::lock_guard lock(mutex_);
    return status_;
}

void EngineThread::work() {
    start();
    for (Instant next_tick = Instant::clock::now(); !inbox_->closed(); ++steps_) {
        step(next_tick);
        const Instant now = Instant::clock::now();
        if (now < next_tick) continue;
        next_tick = now + tick;
        give_memory_back(now);
    }
    askers_.clear();
    while (inbox_->take()) continue;
    if (outlets_.state == nullptr) return;
    if (auto state = engine_->unstored_state(Now::read())) outlets_.state->write(std::move(*state));
}

void EngineThread::start() {
    const std::optional<engine::StoredState> stored =
        outlets_.state != nullptr ? outlets_.state->read(stopping_.fd()) : std::nullopt;
    const rtr::SharedSnapshot snapshot = stored ? stored->snapshot : nullptr;
    outlets_.on_start(snapshot);
    // Routers may still hold the stored table, so the first update is judged against it.
    outlets_.routes.publish(snapshot);
    engine_.emplace(*settings_, system_random(), stored, Now::read());
    outlets_.journal.begin({snapshot, stored ? *stored->exceptions : engine::ExceptionState()});
    outlets_.on_start = nullptr;
    settings_.reset();
}

void EngineThread::step(Instant deadline) {
    const std::vector<engine::Input> inputs = collect(deadline);
    const Now now = Now::read();
    carry_out(engine_->step(inputs, now), now);
}

std::vector<engine::Input> EngineThread::collect(Instant deadline) {
    std::vector<engine::Input> inputs;
    while (inputs.size() < most_inputs_in_step) {
        std::optional<sources::Message> message = inputs.empty() ? inbox_->take_by(deadline) : inbox_->take();
        if (!message) break;
        const auto* reading = std::get_if<engine::Reading>(&message->input.what);
        if (reading != nullptr && reading->has_new_file) outlets_.routers.make_room();
        if (message->reply) {
            message->input.request = ++last_request_;
            askers_.emplace(last_request_, std::move(*message->reply));
        }
        inputs.push_back(std::move(message->input));
    }
    const engine::StoreTrouble trouble{outlets_.state != nullptr ? outlets_.state->trouble() : std::nullopt,
                                       outlets_.journal.trouble()};
    if (trouble != store_trouble_) inputs.push_back({trouble});
    store_trouble_ = trouble;
    if (std::vector<engine::Problem> others = other_problems(); others != other_problems_) {
        inputs.push_back({engine::OtherProblems{others}});
        other_problems_ = std::move(others);
    }
    return inputs;
}

std::vector<engine::Problem> EngineThread::other_problems() const {
    using Code = engine::Problem::Code;
    std::vector<engine::Problem> problems;
    const auto add = [&problems](Code code, const auto& trouble) {
        if (trouble) problems.push_back({code, trouble->text, trouble->remedy});
    };
    add(Code::watched, outlets_.routes.watched_trouble());
    if (status_->data) add(Code::watched, outlets_.routes.aspa_trouble(*status_->data->table));
    add(Code::impact, outlets_.routes.impact_trouble());
    add(Code::routes, outlets_.routes.feed_trouble());
    add(Code::routers, outlets_.routers.trouble());
    return problems;
}

// Queues each new serial for its impact, and returns whether one is to come. It runs before routers are told, while BMP
// still has the routes that they will reject. Serials that are made during the first load wait until routers are
// served.
bool EngineThread::tell_routes(const engine::Outcome& outcome) {
    const engine::Status& next = *outcome.status;
    for (const engine::Event& event : outcome.events) {
        const auto* published = std::get_if<engine::event::Published>(&event);
        if (published != nullptr && published->change.kind != engine::Change::Kind::none)
            unjudged_.push_back(published->change.snapshot);
    }
    if (next.loading) return false;
    const std::vector<rtr::SharedSnapshot> snapshots = std::exchange(unjudged_, {});
    if (!next.serving || next.snapshot == service_.snapshot) return false;
    for (const rtr::SharedSnapshot& snapshot : snapshots) {
        if (snapshot != next.snapshot) outlets_.routes.publish(snapshot);
    }
    return outlets_.routes.publish(next.snapshot);
}

// Routers first, and the journal before the status that a question to it starts from. The log and the replies come
// last, so that whoever gets one finds what it says.
void EngineThread::carry_out(engine::Outcome outcome, const Now& now) {
    const engine::Status& next = *outcome.status;
    const net::Service service{next.serving ? next.snapshot : nullptr, next.loading, next.follower};
    const bool has_news = service != service_ || !outcome.events.empty();
    const bool problems_changed = next.problems != status_->problems;
    std::unique_lock impact_order = outlets_.journal.order_impacts();
    const bool awaits_impact = tell_routes(outcome);
    if (service != service_) outlets_.routers.publish(service);
    service_ = service;
    journal::Entry entry = journal::entry_of(outcome, now);
    entry.awaits_impact = awaits_impact;
    entry.state_is_unwritten = store_trouble_.state.has_value();
    outlets_.journal.write(std::move(entry));
    impact_order.unlock();
    {
        const std::lock_guard lock(mutex_);
        status_.swap(outcome.status);
    }
    if (outlets_.state != nullptr && outcome.state_to_store) outlets_.state->write(std::move(*outcome.state_to_store));
    for (const engine::Event& event : outcome.events) {
        if (const std::optional<engine::LogLine> line = engine::words_for(event)) log::write(line->level, line->text);
    }
    if (has_news || problems_changed) outlets_.changed.signal();
    if (has_news || !outcome.replies.empty()) busy_at_ = Instant::clock::now();
    for (engine::Reply& reply : outcome.replies) {
        if (auto asker = askers_.extract(reply.request)) asker.mapped().set_value(std::move(reply));
    }
}

// A large input leaves many small free blocks, which malloc keeps unless it is told otherwise. By now the other
// threads have let go of the old table too.
void EngineThread::give_memory_back(Instant now) {
    if (!busy_at_ || now - *busy_at_ < tick) return;
    busy_at_.reset();
    ::malloc_trim(0);
}

}  // namespace ccrtrd::daemon
