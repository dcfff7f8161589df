#include "support/rig.hpp"

#include "ccrtrd/store/state_format.hpp"
#include "support/catch.hpp"

namespace samples {

using namespace ccrtrd;

Rig::Rig(const std::vector<Kind>& kinds, unsigned seed, const engine::Policy& policy)
    : settings{policy}, random_(seed) {
    for (const Kind kind : kinds) {
        const std::size_t place = settings.sources.size();
        settings.sources.push_back({place + 1, std::string(1, static_cast<char>('a' + place)), kind});
    }
    settings.rules_reader = 1000;
    restart();
}

void Rig::tell(std::string_view text) const {
    const auto steady = std::chrono::floor<Seconds>(clock.now.steady - Clock().now.steady);
    if (!log_name.empty()) fmt::print("{} {}: {}\n", format_time(Clock().now.wall + steady), log_name, text);
}

void Rig::step(std::span<const engine::Input> inputs) {
    const engine::Outcome outcome = engine_->step(inputs, clock.now);
    last_step_ = clock.now;
    status_ = outcome.status;
    if (outcome.state_to_store) memory = outcome.state_to_store;
    replies.insert(replies.end(), outcome.replies.begin(), outcome.replies.end());
    // Every event must be fit to be put into words.
    for (const engine::Event& event : outcome.events) {
        const auto line = engine::words_for(event);
        if (line && line->text.empty()) FAIL("an event has no words");
        if (line) tell(line->text);
    }
    if (on_step) on_step(outcome);
}

engine::Reply Rig::send(engine::Input input) {
    input.request = ++last_request_;
    step(std::span(&input, 1));
    const auto reply = std::ranges::find(replies.rbegin(), replies.rend(), input.request, &engine::Reply::request);
    return reply == replies.rend() ? engine::Reply{} : *reply;
}

void Rig::tick() { step({}); }

void Rig::pass(Seconds time) {
    clock.pass(time);
    tick();
}

void Rig::jump(Seconds time) {
    tell(fmt::format("the clock is stepped by {}s", time.count()));
    clock.jump(time);
    tick();
}

Bytes Rig::state_file() const {
    Bytes file;
    if (memory) store::encode(*memory, [&](ByteView piece) { rtr::append(file, piece); });
    return file;
}

engine::SharedGuardState Rig::guard() const {
    const std::optional<engine::StoredState> unstored = engine_->unstored_state(clock.now);
    return (unstored ? unstored : memory)->guard;
}

void Rig::restart(std::optional<Bytes> file) {
    if (auto last = engine_ ? engine_->unstored_state(last_step_) : std::nullopt) memory = std::move(last);
    tell(file ? "restart from another state" : "restart");
    const Result<engine::StoredState> stored = store::decode(file ? *file : state_file(), clock.now);
    if (!file && memory) REQUIRE_OK(stored);
    // The file stays as it is until the engine has something new to store.
    if (file) memory = stored ? std::optional(*stored) : std::nullopt;
    engine_.emplace(settings, seeded(static_cast<unsigned>(random_())), stored ? std::optional(*stored) : std::nullopt,
                    clock.now);
    round_ = 0;
    tick();
}

void Rig::reload() { send({engine::Reload{++round_, settings}}); }

void Rig::set_rules(slurm::Rules rules) {
    settings.rules = std::make_shared<const slurm::Rules>(std::move(rules));
    send({engine::RulesRead{settings.rules_reader, settings.rules}});
}

std::string Rig::accept(std::optional<engine::AcceptId> id) {
    const Result<std::string> message = send({engine::Accept{id}}).message;
    return message ? *message : message.error();
}

std::optional<engine::Refusal> Rig::offer(std::size_t source, Result<Dataset> data, std::optional<Digest> undated_body,
                                          bool exported) {
    engine::FileRead file{.reader = id_of(source),
                          .file = settings.sources[source].name + "/file",
                          .began = clock.now.steady,
                          .undated_body = undated_body,
                          .exported = exported};
    if (data) {
        file.data = std::make_shared<Dataset>(std::move(*data));
    } else {
        file.data = std::unexpected(data.error());
    }
    std::optional<engine::Refusal> refusal = send({std::move(file)}).refusal;
    send({engine::Looked{.reader = id_of(source), .round = round_, .refusal = refusal}});
    return refusal;
}

void Rig::give(std::size_t source, rtr::Table table, Seconds age, std::uint8_t anchors) {
    const auto refusal = offer(source, dataset(std::move(table), clock.now.wall - age, anchors));
    if (refusal) FAIL(refusal->text);
}

void Rig::look(std::size_t source, std::optional<std::string> trouble) {
    send({engine::Looked{id_of(source), round_, std::move(trouble)}});
}

void Rig::answer(std::size_t source, decltype(engine::Answered::answer) answer) {
    send({engine::Answered{id_of(source), round_, std::move(answer)}});
}

const engine::Problem* Rig::problem(engine::Problem::Code code) const {
    const auto found = std::ranges::find(status_->problems, code, &engine::Problem::code);
    return found == status_->problems.end() ? nullptr : &*found;
}

}  // namespace samples
