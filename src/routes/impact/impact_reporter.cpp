#include "impact/impact_reporter.hpp"

#include <algorithm>
#include <chrono>
#include <new>

#include "ccrtrd/base/log.hpp"
#include "impact/assessment.hpp"
#include "table/table_editor.hpp"

namespace ccrtrd::routes {
namespace {

// In records: some fifteen full tables, or a thousand small ones.
constexpr std::size_t longest_backlog = 16'000'000;
constexpr Seconds least_review_interval{1};
constexpr Seconds wait_for_first_router{60};
constexpr std::chrono::milliseconds look_while_waiting{50};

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

void log_impact(std::string_view subject, const verify::Impact& impact) {
    if (impact.invalidated.empty()) {
        log::info("{}: {}", subject, to_string(impact.counts));
        return;
    }
    const Route& first = impact.invalidated.front().route;
    log::warning("{}: {}; the first invalid one is {}{}", subject, to_string(impact.counts), to_string(first.prefix),
                 first.origin ? fmt::format(" from AS{}", *first.origin) : "");
}

}  // namespace

ImpactReporter::ImpactReporter(FeedRegistry& registry, Service::Reporter reporter, const Limits& limits,
                               const std::string& state_dir)
    : registry_(registry),
      reporter_(std::move(reporter)),
      limits_(limits),
      file_(state_dir.empty() ? std::nullopt : std::make_optional<HarmFile>(state_dir, limits.alarm)),
      awaits_file_(file_.has_value()),
      thread_("route-impact", [this] { run(); }, Thread::Priority::low) {}

ImpactReporter::~ImpactReporter() { updates_.close(); }

void ImpactReporter::expect_routers() { routers_expected_until_ = Instant::clock::now() + wait_for_first_router; }

bool ImpactReporter::awaits_routers() const {
    return Instant::clock::now() < routers_expected_until_.load() && !registry_.has_router_table();
}

void ImpactReporter::set_newest(rtr::SharedTable table) {
    const std::lock_guard lock(mutex_);
    newest_.swap(table);
}

rtr::SharedTable ImpactReporter::newest() const {
    const std::lock_guard lock(mutex_);
    return newest_;
}

void ImpactReporter::take_table(rtr::SharedTable table) {
    set_newest(std::move(table));
    updates_.post(std::nullopt);
}

void ImpactReporter::take_update(const rtr::SharedSnapshot& before, const rtr::SharedSnapshot& after) {
    set_newest(after->table);
    Update update{{after->session, before->serial, after->serial, {}}, Now::read(), nullptr, nullptr, {}};
    if (backlog_ < longest_backlog) {
        backlog_ += weight_of(*after);
        update.before = before;
        update.after = after;
        update.complete_feeds = registry_.whole_tables();
    }
    updates_.post(std::move(update));
}

void ImpactReporter::run() {
    while (true) {
        Instant deadline = next_review();
        if (awaits_file_ || !unreported_.empty())
            deadline = std::min(deadline, Instant::clock::now() + look_while_waiting);
        std::optional<std::optional<Update>> message = updates_.take_by(deadline);
        if (updates_.closed()) return;
        if (message && *message) unreported_.push_back(std::move(**message));
        const std::size_t waiting = unreported_.size();
        report_in_order();
        if (message && *message && !unreported_.empty()) judge_provisionally(unreported_.back());

        std::optional<StoredHarm> stored = awaits_file_ ? file_->take_stored() : std::nullopt;
        if (stored) {
            alarms_.restore(std::move(stored->harms));
            for (WatchedRoute& route : stored->watched) watched_.add(std::move(route));
            awaits_file_ = false;
        }
        if (message || stored || unreported_.size() < waiting || Instant::clock::now() >= next_review())
            recount_and_review();
    }
}

// The counts follow only now, so that they take no processor from the impact.
void ImpactReporter::recount_and_review() {
    registry_.set_table(newest());
    try {
        review_alarms();
    } catch (const std::bad_alloc&) {
        next_review_ = Instant::clock::now() + least_review_interval;  // The problems stand as they are until then.
    }
}

void ImpactReporter::review_alarms() {
    const rtr::SharedTable table = newest();
    const Now start = Now::read();
    const SharedRoutes routes = registry_.routes();
    alarms_.review(table.get(), *routes);
    watched_.review(table.get(), *routes, start.wall);
    // Reviews get a twentieth of the time at most.
    const Instant::duration took = Instant::clock::now() - start.steady;
    next_review_ = start.steady + std::max<Instant::duration>(least_review_interval, 20 * took);
    if (!file_ || awaits_file_) return;
    const bool alarms_changed = alarms_.take_changed();
    if (watched_.take_changed() || alarms_changed) file_->store({alarms_.all(), watched_.all()});
}

// Routes change with no update, so while harm remains, reviews recur.
Instant ImpactReporter::next_review() const {
    const std::optional<Instant> end = alarms_.next_end();
    return end || !watched_.empty() ? std::min(next_review_, end.value_or(next_review_)) : Instant::max();
}

bool ImpactReporter::must_wait(const Update& update, const FeedRegistry::Gathered& known) const {
    return update.after && (known.may_grow || awaits_routers()) &&
           Instant::clock::now() < update.published.steady + limits_.loading;
}

// For an update whose report has to wait.
void ImpactReporter::judge_provisionally(Update& update) {
    if (!update.after) return;
    judge(update, registry_.gather_beside(update.complete_feeds).routes);
    if (const std::optional<verify::Impact>& impact = update.report.impact; impact && !impact->invalidated.empty()) {
        log_impact(fmt::format("routes are still arriving; so far, with serial {}", update.report.serial), *impact);
    }
}

void ImpactReporter::report_in_order() {
    while (!unreported_.empty() && !updates_.closed()) {
        const FeedRegistry::Gathered known = registry_.gather_beside(unreported_.front().complete_feeds);
        if (must_wait(unreported_.front(), known)) return;
        Update update = std::move(unreported_.front());
        unreported_.pop_front();
        if (update.after) {
            backlog_ -= weight_of(*update.after);
            conclude(update, known);
        } else {
            log::warning("the impact of serial {} is not known: updates come faster than they can be judged",
                         update.report.serial);
        }
        if (reporter_) reporter_(update.report);
    }
}

void ImpactReporter::conclude(Update& update, const FeedRegistry::Gathered& known) {
    const rtr::Serial serial = update.report.serial;
    std::optional<verify::Impact>& impact = update.report.impact;
    judge(update, known.routes);
    if (known.partial_feed && (!impact || impact->counts.invalidated == 0)) {
        // To report no harm would be to claim it of the routes that are missing too.
        impact.reset();
        log::warning("the impact of serial {} is not known: not all routes of {} have arrived", serial,
                     *known.partial_feed);
        return;
    }
    if (!impact && known.routes.size() == 0) {
        log::warning("the impact of serial {} is not known, since no route is; ccrtrctl status shows each feed",
                     serial);
    }
    if (!impact) return;
    {
        const std::lock_guard lock(mutex_);
        totals_.invalidated_total += impact->counts.invalidated;
        totals_.recovered_total += impact->counts.recovered;
        totals_.cut_off_total += impact->counts.cut_off;
    }
    const std::string lack = known.partial_feed ? ", without all routes of " + *known.partial_feed : "";
    log_impact(fmt::format("impact of serial {}{}", serial, lack), *impact);
}

// Sets the impact of the update's report, unless an earlier look found more harm: a feed may have lost the routes that
// its router has rejected since.
void ImpactReporter::judge(Update& update, const Routes& routes) try {
    if (routes.size() == 0) return;
    const rtr::Snapshot& before = *update.before;
    const rtr::Snapshot& after = *update.after;
    const rtr::Step* step = after.history.empty() ? nullptr : after.history.back().get();
    // A follower may take several steps at once.
    std::optional<rtr::Delta> leap;
    if (step == nullptr || step->from != before.serial) leap = rtr::diff(*before.table, *after.table);

    Victims victims(routes.policy);
    const WatchList watch_list(routes);
    const Time now = update.published.wall;
    const auto note = [&](const RouteView& route, verify::Session session) {
        const bool is_watched = watch_list.has(route, session);
        // The stored route must have this verdict after a restart too, when its feed is not known.
        session.role = routes.policy.role_of_neighbor(route, session);
        victims.add(route, session);
        if (is_watched) watched_.add({Route::of(route), session, after.serial, now, now});
    };
    verify::Impact impact =
        assess(routes, *before.table, *after.table, leap ? *leap : step->delta, usual_impact_limit, note);
    // The journal does not keep these, and the log says what the journal does.
    impact.uncovered.clear();
    impact.counts.uncovered.reset();
    if (update.report.impact && update.report.impact->counts.invalidated > impact.counts.invalidated) return;
    if (impact.counts.invalidated > 0) {
        verify::ImpactCounts counts = impact.counts;
        counts.recovered = 0;
        alarms_.add({after.serial,
                     update.published.wall,
                     update.published.steady + limits_.alarm,
                     counts,
                     tolerated_of(routes),
                     victims.table(),
                     {}},
                    *after.table, routes);
        review_alarms();
    }
    update.report.impact = std::move(impact);
} catch (const std::bad_alloc&) {
    update.report.impact.reset();
    log::error("the impact of serial {} is not known: out of memory", update.report.serial);
}

// The threshold, or 1% of the prefixes if that is less.
std::size_t ImpactReporter::tolerated_of(const Routes& routes) const {
    const std::size_t threshold = impact_above_;
    const auto is_large = [&](const SharedRouteTable& table) { return table->prefixes / 100 >= threshold; };
    return std::ranges::any_of(routes.tables, is_large) ? threshold : std::min(threshold, routes.prefixes() / 100);
}

void ImpactReporter::add_totals_to(RoutesStatus& status) const {
    status.watched_invalid = watched_.by_origin();
    const std::lock_guard lock(mutex_);
    status.invalidated_total = totals_.invalidated_total;
    status.recovered_total = totals_.recovered_total;
    status.cut_off_total = totals_.cut_off_total;
}

}  // namespace ccrtrd::routes
