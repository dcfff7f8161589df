// The routers that are connected, absent or refused, and the search among them.
#include <algorithm>
#include <sstream>

#include "ccrtrd/base/json.hpp"
#include "handlers.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

// What a search looks at.
struct Searchable {
    std::array<std::string, 3> names;  // which a word may equal
    std::string rest;
};

// Besides its fields, a router is found by the words that the page and ccrtrctl show for it.
Searchable searchable(const net::RouterStatus& router) {
    std::string words = fmt::format("{} {}{} {}", name_in(net::RouterStatus::state_names, router.state),
                                    router.transport, router.proxied ? "+proxy" : "", router.last_error);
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

Object connection_of(const net::RouterStatus& router) {
    return Object()
        .with("address", address_text(router.address.address))
        .with("port", router.address.port)
        .with("name", text_or_null(router.name))
        .with("listener", to_string(router.listener))
        .with("transport", router.transport)
        .with("proxied", router.proxied)
        .with("state", name_in(net::RouterStatus::state_names, router.state))
        .with("version", router.version)
        .with("downgraded", router.downgraded)
        .with("serial", router.serial)
        .with("lag_seconds", router.lag)
        .with("overdue_seconds", router.overdue)
        .with("awaits_notify", router.awaits_notify)
        .with("flaps", router.flaps)
        .with("connected_at", router.connected_at)
        .with("bytes_sent", router.bytes_sent)
        .with("last_error", text_or_null(router.last_error));
}

Object absence_of(const net::AbsentRouter& router) {
    return Object()
        .with("name", router.name)
        .with("address", address_text(router.address))
        .with("since", router.since)
        .with("cause", router.cause)
        .with("flaps", router.flaps);
}

Object refusals_of(const net::RefusedAddress& refused) {
    return Object()
        .with("address", address_text(refused.address))
        .with("name", text_or_null(refused.name))
        .with("cause", refused.cause)
        .with("count", refused.count)
        .with("first", refused.first)
        .with("last", refused.last);
}

}  // namespace

Response get_routers(Context& context, const Request& request) {
    const Query query = query_of(request, {"search", "order", "limit"});
    const Search search(query.search.value_or(""));
    View view = view_of(context);
    net::Status& network = view.network;
    if (is_ordered(query, "lag", "age")) std::ranges::stable_sort(network.routers, lags_more);
    search.narrow(network.routers);
    search.narrow(network.absent);
    search.narrow(network.refused);

    const rtr::SharedSnapshot& snapshot = view.cache->snapshot;
    return {.body = Object()
                        .with("time", view.now)
                        .with("serial", snapshot ? Json(snapshot->serial) : Json())
                        .with("routers", array_of(first_of(network.routers, query.limit), connection_of))
                        .with("absent", array_of(first_of(network.absent, query.limit), absence_of))
                        .with("refused", array_of(first_of(network.refused, query.limit), refusals_of))
                        .with("matched", Object()
                                             .with("routers", network.routers.size())
                                             .with("absent", network.absent.size())
                                             .with("refused", network.refused.size()))
                        .line()};
}

}  // namespace ccrtrd::admin
