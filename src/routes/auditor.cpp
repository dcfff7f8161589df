#include "auditor.hpp"

#include <algorithm>
#include <chrono>
#include <new>
#include <thread>

#include "assessment.hpp"
#include "ccrtrd/base/log.hpp"
#include "table_editor.hpp"

namespace ccrtrd::routes {
namespace {

// In records: some fifteen full tables, or a thousand small ones.
constexpr std::size_t longest_backlog = 16'000'000;
constexpr Seconds wait_for_first_read{60};

std::size_t weight_of(const rtr::Snapshot& snapshot) {
    return std::max(snapshot.table->counts().total(), longest_backlog / 1000);
}

// Enough of the routes that turn invalid to tell later whether their prefixes have recovered.
class Victims {
public:
    explicit Victims(const verify::Policy& policy) : paths_matter_(policy.aspa_enforced) {}

    void add(const RouteView& route, const verify::Session& session) {
        if (!paths_matter_ && last_ && last_->prefix == route.prefix && last_->origin == route.origin) return;
        last_ = route;
        builder_.add(route, session);
    }
    SharedRouteTable table() { return builder_.table(); }

private:
    bool paths_matter_;
    std::optional<RouteView> last_;
    TableBuilder builder_;
};

void log_impact(rtr::Serial serial, const verify::Impact& impact) {
    if (impact.invalidated.empty()) {
        log::info("impact of serial {}: {}", serial, to_string(impact.counts));
        return;
    }
    const Route& first = impact.invalidated.front().route;
    log::warning("impact of serial {}: {}; the first invalid one is {}{}", serial, to_string(impact.counts),
                 to_string(first.prefix), first.origin ? fmt::format(" from AS{}", *first.origin) : "");
}

Diagnosis trouble_of(rtr::Serial serial, Time time, verify::ImpactCounts counts) {
    counts.recovered = 0;
    return {fmt::format("with serial {}, of {}, {}", serial, format_time(time), to_string(counts)),
            "See the routes with `ccrtrctl changes`, and the cause with `ccrtrctl why PREFIX`. If a record is a "
            "mistake, `ccrtrctl exception` overrides it for a time."};
}

}  // namespace

Auditor::Auditor(Board& board, Service::Reporter reporter, const Limits& limits)
    : board_(board),
      reporter_(std::move(reporter)),
      limits_(limits),
      thread_("route-impact", [this] { run(); }, Thread::Priority::low) {}

Auditor::~Auditor() { updates_.close(); }

void Auditor::expect_routers() { routers_expected_until_ = Instant::clock::now() + wait_for_first_read; }

bool Auditor::awaits_routers() const {
    return Instant::clock::now() < routers_expected_until_.load() && !board_.has_router_table();
}

void Auditor::set_newest(rtr::SharedTable table) {
    const std::lock_guard lock(mutex_);
    newest_.swap(table);
}

void Auditor::take_table(rtr::SharedTable table) {
    set_newest(std::move(table));
    updates_.post(std::nullopt);
}

void Auditor::take_update(const rtr::SharedSnapshot& before, const rtr::SharedSnapshot& after) {
    set_newest(after->table);
    Update update{{after->session, after->serial, {}}, Now::read(), nullptr, nullptr, nullptr};
    if (backlog_ < longest_backlog) {
        backlog_ += weight_of(*after);
        update.before = before;
        update.after = after;
        if (!board_.awaits_first_read()) update.routes = board_.routes();
        if (update.routes && update.routes->size() == 0 && awaits_routers()) update.routes = nullptr;
    }
    updates_.post(std::move(update));
}

void Auditor::run() {
    while (true) {
        std::optional<std::optional<Update>> message = updates_.take_by(alarms_.next_review());
        if (updates_.closed()) return;
        std::optional<Update> update = std::move(message).value_or(std::nullopt);
        if (update) report(std::move(*update));
        catch_up();
    }
}

// The counts follow only now, so that they take no processor from the impact.
void Auditor::catch_up() {
    std::unique_lock lock(mutex_);
    const rtr::SharedTable table = newest_;
    lock.unlock();
    board_.set_table(table);
    if (table) {
        alarms_.review(*table, *board_.routes());
    } else {
        alarms_.clear();
    }
}

void Auditor::report(Update update) {
    if (update.after) {
        backlog_ -= weight_of(*update.after);
        // The counts do not wait for a router that may never call.
        if (!update.routes && awaits_routers()) catch_up();
        // The first update often comes before the routes do, and would then seem harmless.
        while (!update.routes && (board_.awaits_first_read() || awaits_routers()) &&
               Instant::clock::now() < update.published.steady + wait_for_first_read) {
            if (updates_.closed()) return;
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
        }
        if (!update.routes) update.routes = board_.routes();
        try {
            update.report.impact = judge(update);
        } catch (const std::bad_alloc&) {
            log::error("the impact of serial {} is not known: out of memory", update.report.serial);
        }
    } else {
        log::warning("the impact of serial {} is not known: updates come faster than they can be judged",
                     update.report.serial);
    }
    if (reporter_) reporter_(update.report);
}

std::optional<verify::Impact> Auditor::judge(const Update& update) {
    const Routes& routes = *update.routes;
    if (routes.size() == 0) {
        log::warning("the impact of serial {} is not known: no feed has a route", update.report.serial);
        return std::nullopt;
    }
    const rtr::Snapshot& before = *update.before;
    const rtr::Snapshot& after = *update.after;
    const rtr::Step* step = after.history.empty() ? nullptr : after.history.back().get();
    // A follower may take several steps at once.
    std::optional<rtr::Delta> leap;
    if (step == nullptr || step->from != before.serial) leap = rtr::diff(*before.table, *after.table);

    Victims victims(routes.policy);
    verify::Impact impact =
        assess(routes, *before.table, *after.table, leap ? *leap : step->delta, usual_impact_limit,
               [&](const RouteView& route, const verify::Session& session) { victims.add(route, session); });
    const verify::ImpactCounts& counts = impact.counts;
    if (const std::size_t tolerated = counts.prefixes == 0 ? 0 : tolerated_of(routes); counts.prefixes > tolerated) {
        alarms_.raise({trouble_of(after.serial, update.published.wall, counts),
                       update.published.steady + limits_.alarm,
                       victims.table(),
                       tolerated,
                       {}},
                      *after.table, routes);
    }
    {
        const std::lock_guard lock(mutex_);
        totals_.invalidated_total += counts.invalidated;
        totals_.recovered_total += counts.recovered;
        totals_.cut_off_total += counts.cut_off;
        totals_.last_impact = counts;
    }
    log_impact(after.serial, impact);
    return impact;
}

// The threshold, or 1% of the prefixes if that is less.
std::size_t Auditor::tolerated_of(const Routes& routes) const {
    const std::size_t threshold = impact_above_;
    const auto is_large = [&](const SharedRouteTable& table) { return table->prefixes / 100 >= threshold; };
    return std::ranges::any_of(routes.tables, is_large) ? threshold : std::min(threshold, routes.prefixes() / 100);
}

void Auditor::add_totals_to(Status& status) const {
    const std::lock_guard lock(mutex_);
    status.invalidated_total = totals_.invalidated_total;
    status.recovered_total = totals_.recovered_total;
    status.cut_off_total = totals_.cut_off_total;
    status.last_impact = totals_.last_impact;
}

}  // namespace ccrtrd::routes
