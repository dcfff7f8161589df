// The routers that are connected, absent or refused, and the search among them.
#include "ccrtrd/api/routers.hpp"

#include <algorithm>
#include <sstream>

#include "handlers/handlers.hpp"

namespace ccrtrd::admin {
namespace {

// What a search looks at.
struct Searchable {
    std::array<std::string, 3> names;  // which a word may equal
    std::string rest;
};

// Besides its fields, a router is found by the words that the page and ccrtrctl show for it.
Searchable searchable(const net::RouterStatus& router) {
    std::string words = fmt::format("{} {}{} {}", name_of(router.state), router.transport,
                                    router.proxied ? "+proxy" : "", router.last_error);
    if (router.version) words += fmt::format(" v{},", *router.version);
    if (router.downgraded) words += " (downgraded)";
    if (router.serial) words += fmt::format(" serial {}", *router.serial);
    if (router.state == net::RouterStatus::State::connected) words += " yet to ask";
    if (router.awaits_notify) words += " to be notified";
    if (router.flaps > 0) words += " flaps flapping";
    return {{address_text(router.address.address), to_string(router.address), router.name}, std::move(words)};
}

Searchable searchable(const net::AbsentRouter& router) {
    return {{address_text(router.address), router.name},
            fmt::format("absent {}{}", router.cause, router.flaps > 0 ? " flaps flapping" : "")};
}

Searchable searchable(const net::RefusedAddress& refused) {
    return {{address_text(refused.address), refused.name}, "refused turned away " + refused.cause};
}

class Search {
public:
    explicit Search(const std::string& text) {
        constexpr std::size_t most_words = 16;
        std::istringstream words(in_lower_case(text));
        for (std::string word; words >> word;) {
            // An IPv6 address can be written in many ways.
            const Result<rtr::Prefix> address = word.contains('/') ? fail("") : rtr::parse_prefix(word);
            words_.push_back(address ? address_text(*address) : word);
        }
        if (words_.size() > most_words) throw Refused(400, fmt::format("search: it has over {} words", most_words));
    }

    // Drops what does not match, and puts first what a word names exactly.
    template <class Item>
    void narrow(std::vector<Item>& items) const {
        if (words_.empty()) return;
        std::erase_if(items, [this](const Item& item) { return !matches(searchable(item)); });
        std::ranges::stable_partition(items, [this](const Item& item) { return names(searchable(item)); });
    }

private:
    [[nodiscard]] bool matches(const Searchable& item) const {
        std::string text = item.rest;
        for (const std::string& name : item.names) text += ' ' + name;
        text = in_lower_case(std::move(text));
        return std::ranges::all_of(words_, [&](const std::string& word) { return text.contains(word); });
    }

    [[nodiscard]] bool names(const Searchable& item) const {
        return std::ranges::any_of(item.names, [this](const std::string& name) {
            return std::ranges::find(words_, in_lower_case(name)) != words_.end();
        });
    }

    std::vector<std::string> words_;
};

bool lags_more(const net::RouterStatus& a, const net::RouterStatus& b) {
    const auto rank = [](const net::RouterStatus& router) {
        return std::tuple(router.overdue, router.lag, router.state != net::RouterStatus::State::current, router.flaps);
    };
    return rank(a) > rank(b);
}

api::Router connection_of(const net::RouterStatus& router) {
    return {.address = address_text(router.address.address),
            .port = router.address.port,
            .name = router.name,
            .listener = to_string(router.listener),
            .transport = router.transport,
            .proxied = router.proxied,
            .state = router.state,
            .version = router.version,
            .downgraded = router.downgraded,
            .serial = router.serial,
            .lag_seconds = router.lag,
            .overdue_seconds = router.overdue,
            .awaits_notify = router.awaits_notify,
            .flaps = router.flaps,
            .connected_at = router.connected_at,
            .bytes_sent = router.bytes_sent,
            .last_error = router.last_error};
}

api::AbsentRouter absence_of(const net::AbsentRouter& router) {
    return {router.name, address_text(router.address), router.since, router.cause, router.flaps};
}

api::RefusedAddress refusals_of(const net::RefusedAddress& refused) {
    return {address_text(refused.address), refused.name, refused.cause, refused.count, refused.first, refused.last};
}

}  // namespace

Response get_routers(Context& context, const Request& request) {
    const Query query = query_of(request, {"search", "order", "limit"});
    const Search search(query.search.value_or(""));
    View view = context.view();
    net::NetworkStatus& network = view.network;
    if (is_ordered(query, "lag", "age")) std::ranges::stable_sort(network.routers, lags_more);
    search.narrow(network.routers);
    search.narrow(network.absent);
    search.narrow(network.refused);

    const rtr::SharedSnapshot& snapshot = view.cache->snapshot;
    const std::size_t limit = limit_of(query.limit);
    return response_of(
        api::Routers{.time = view.now,
                     .serial = snapshot ? std::optional(snapshot->serial) : std::nullopt,
                     .routers = converted(network.routers, connection_of, limit),
                     .absent = converted(network.absent, absence_of, limit),
                     .refused = converted(network.refused, refusals_of, limit),
                     .matched = {network.routers.size(), network.absent.size(), network.refused.size()}});
}

// The list of addresses that StayRTR gives at /clients.
Response get_clients(Context& context, const Request& request) {
    query_of(request, {});
    const auto address_of = [](const net::RouterStatus& router) { return to_string(router.address); };
    return response_of(converted(context.backend.network().routers, address_of));
}

}  // namespace ccrtrd::admin
