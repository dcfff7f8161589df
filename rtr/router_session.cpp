#include "rtr/router_session.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace rtr {
namespace {

using Event = RouterSession::Event;

template <class... Args>
[[noreturn]] void violation(ErrorCode code, fmt::format_string<Args...> text, Args&&... args) {
    throw ErrorReport{code, {}, fmt::format(text, std::forward<Args>(args)...)};
}

void check_length(const Header& header) {
    std::size_t least = header_size;
    std::size_t most = 0;
    switch (header.type) {
        case PduType::serial_notify:
            least = 12;
            break;
        case PduType::ipv4_prefix:
            least = 20;
            break;
        case PduType::ipv6_prefix:
            least = 32;
            break;
        case PduType::end_of_data:
            least = header.version == 0 ? 12 : 24;
            break;
        case PduType::router_key:
            least = 33;
            most = max_pdu_size;
            break;
        case PduType::aspa:
            least = 12;
            most = header.length % 4 == 0 ? max_pdu_size : 0;
            break;
        default:
            break;
    }
    if (header.length < least || header.length > std::max(least, most)) {
        violation(ErrorCode::corrupt_data, "{} cannot have length {}", to_string(header.type), header.length);
    }
}

template <class V>
std::string describe(const V& vrp) {
    return fmt::format("{}-{} AS{}", to_string(vrp.prefix()), vrp.max_length, vrp.asn);
}
std::string describe(const RouterKey& key) { return fmt::format("a router key of AS{}", key.asn); }
std::string describe(const Aspa& aspa) { return fmt::format("the ASPA of AS{}", aspa.customer); }

bool same_record(const Aspa& a, const Aspa& b) { return a.customer == b.customer; }
template <class Record>
bool same_record(const Record& a, const Record& b) {
    return a == b;
}

template <class List>
void sort_once_each(List& list, ErrorCode code, std::string_view verb) {
    std::ranges::reverse(list);
    if (!std::ranges::is_sorted(list)) std::ranges::sort(list);
    const auto twice = std::ranges::adjacent_find(list, [](const auto& a, const auto& b) { return same_record(a, b); });
    if (twice != list.end()) violation(code, "{} is {} twice", describe(*twice), verb);
}

template <class List>
void check_against(const List& held, const List& announced, const List& withdrawn) {
    for (const auto& record : announced) {
        if (std::ranges::binary_search(held, record)) {
            violation(ErrorCode::duplicate_announcement_received, "{} is announced, but is held already",
                      describe(record));
        }
    }
    for (const auto& record : withdrawn) {
        if (!std::ranges::binary_search(held, record)) {
            violation(ErrorCode::withdrawal_of_unknown_record, "{} is withdrawn, but is not held", describe(record));
        }
    }
}

// Puts the held list in place of each ASPA that is withdrawn or replaced, as a Delta wants it.
void resolve_aspas(const Table& held, Delta& changes) {
    for (Aspa& gone : changes.withdrawn.aspas) {
        const Aspa* old = held.find_aspa(gone.customer);
        if (old == nullptr || changes.announced.find_aspa(gone.customer) != nullptr) {
            violation(ErrorCode::withdrawal_of_unknown_record, "{} is withdrawn, but is {}", describe(gone),
                      old == nullptr ? "not held" : "announced too");
        }
        gone = *old;
    }
    std::erase_if(changes.announced.aspas,
                  [&](const Aspa& aspa) { return std::ranges::binary_search(held.aspas, aspa); });
    for (const Aspa& aspa : changes.announced.aspas) {
        if (const Aspa* old = held.find_aspa(aspa.customer)) changes.withdrawn.aspas.push_back(*old);
    }
    std::ranges::sort(changes.withdrawn.aspas);
}

std::size_t variable_bytes_of(const Table& table) {
    std::size_t bytes = 0;
    for (const RouterKey& key : table.keys) bytes += key.public_key.size();
    for (const Aspa& aspa : table.aspas) bytes += sizeof(Asn) * aspa.providers.size();
    return bytes;
}

}  // namespace

RouterSession::RouterSession(Version version, Order order, std::optional<RouterState> holding, Tolerance tolerance)
    : version_(version),
      order_(order),
      holding_(std::move(holding)),
      tolerance_(tolerance),
      reloading_(!holding_ || holding_->version != version) {}

Bytes RouterSession::query() {
    phase_ = Phase::queried;
    return reloading_ ? reset_query(version_) : serial_query(version_, holding_->session, holding_->serial);
}

Event RouterSession::receive(ByteView& input) {
    ByteView pdu;
    try {
        while (input.size() >= header_size) {
            const std::size_t length = read_header(input).length;
            pdu = input.first(header_size);
            if (length < header_size || length > max_pdu_size) {
                // An Error Report is never answered, whatever is wrong with it.
                if (read_header(pdu).type == PduType::error_report) return take_error_report(pdu);
                violation(ErrorCode::corrupt_data, "a PDU has length {}, want {} to {}", length, header_size,
                          max_pdu_size);
            }
            if (input.size() < length) break;
            pdu = input.first(length);
            input = input.subspan(length);
            if (const Event event = take(pdu); event != Event::incomplete) return event;
        }
        return Event::incomplete;
    } catch (ErrorReport& report) {
        error_ = std::move(report);
        error_.pdu.assign(pdu.begin(), pdu.end());
        return Event::violation;
    }
}

Event RouterSession::take(ByteView pdu) {
    const Header header = read_header(pdu);
    if (header.type == PduType::error_report) return take_error_report(pdu);
    if (header.type == PduType::serial_notify) ++notifies_;
    // RFC 8210, section 7: a Notify during negotiation is ignored, whatever its version.
    if (header.type == PduType::serial_notify && !negotiated_) return Event::incomplete;
    take_version(header);
    if (!exists_in(header.type, version_)) {
        violation(ErrorCode::unsupported_pdu_type, "version {} has no PDU type {}", version_,
                  static_cast<unsigned>(header.type));
    }
    if (header.type == PduType::serial_query || header.type == PduType::reset_query) {
        violation(ErrorCode::invalid_request, "only a router sends {}", to_string(header.type));
    }
    check_length(header);
    if (header.type == PduType::serial_notify) return Event::notify;

    const bool opens = header.type == PduType::cache_response || header.type == PduType::cache_reset;
    if (phase_ != (opens ? Phase::queried : Phase::responding) || (header.type == PduType::cache_reset && reloading_)) {
        violation(ErrorCode::corrupt_data, "{} comes out of turn", to_string(header.type));
    }
    switch (header.type) {
        case PduType::cache_response:
            take_cache_response(header);
            break;
        case PduType::ipv4_prefix:
            take_prefix<Vrp4>(pdu);
            break;
        case PduType::ipv6_prefix:
            take_prefix<Vrp6>(pdu);
            break;
        case PduType::router_key:
            take_router_key(pdu);
            break;
        case PduType::aspa:
            take_aspa(pdu);
            break;
        case PduType::end_of_data:
            return take_end_of_data(pdu);
        case PduType::cache_reset:
            phase_ = Phase::idle;
            reloading_ = true;
            return Event::cache_reset;
        default:
            break;
    }
    const bool fits = within_bounds(changes_.announced, variable_bytes_) && within_bounds(changes_.withdrawn, 0);
    return fits ? Event::incomplete : Event::too_large;
}

// Keys and lists of providers have any length, so a count of records alone would not bound the memory. The floor
// keeps a low limit on records from refusing what comes with them.
bool RouterSession::within_bounds(const Table& table, std::size_t variable_bytes) const {
    constexpr std::size_t floor = 1'000'000;
    return table.counts().total() <= tolerance_.max_records &&
           variable_bytes / sizeof(Asn) <= std::max(tolerance_.max_records, floor);
}

Event RouterSession::take_error_report(ByteView pdu) {
    const Version version = read_header(pdu).version;
    error_ = read_error_report(pdu).value_or(ErrorReport{ErrorCode::corrupt_data, {}, "a malformed Error Report"});
    if (error_.code == ErrorCode::unsupported_protocol_version && !negotiated_ && version_ > 0) {
        // One step at a time: StayRTR marks this report as version 0 although it speaks 1.
        --version_;
        reloading_ = !holding_ || holding_->version != version_;
        return Event::lower_version;
    }
    if (error_.code != ErrorCode::no_data_available || phase_ != Phase::queried) return Event::error_received;
    negotiated_ = negotiated_ || version == version_;
    phase_ = Phase::idle;
    return Event::no_data;
}

void RouterSession::take_version(const Header& header) {
    // An old cache may simply answer in its own version.
    if (!negotiated_ && reloading_) version_ = std::min(version_, header.version);
    if (header.version != version_) {
        violation(version_ == 0 ? ErrorCode::unsupported_protocol_version : ErrorCode::unexpected_protocol_version,
                  "{} has version {}, want {}", to_string(header.type), header.version, version_);
    }
    negotiated_ = true;
}

void RouterSession::take_cache_response(const Header& header) {
    if (!reloading_ && header.field != holding_->session) {
        violation(ErrorCode::corrupt_data, "the Session ID is {}, want {}", header.field, holding_->session);
    }
    session_ = header.field;
    phase_ = Phase::responding;
    block_ = 0;
    changes_ = {};
    variable_bytes_ = 0;
}

void RouterSession::enter_block(PduType type, bool announce, bool in_order) {
    if (reloading_ && !announce) {
        violation(ErrorCode::withdrawal_of_unknown_record, "{} is a withdrawal, in answer to a Reset Query",
                  to_string(type));
    }
    const unsigned block = 2 * static_cast<unsigned>(type) + (announce ? 0 : 1);
    if (order_ == Order::mandatory && (block < block_ || !in_order)) {
        violation(version_ >= 2 ? ErrorCode::ordering_error : ErrorCode::corrupt_data, "{} is out of order",
                  to_string(type));
    }
    block_ = block;
}

template <class V>
void RouterSession::take_prefix(ByteView pdu) {
    const bool announce = (pdu[8] & 1U) != 0;
    Prefix prefix = address_from_bytes(V::family, &pdu[12]);
    prefix.length = pdu[9];
    const V vrp = V::of(prefix, pdu[10], load<Asn>(&pdu[pdu.size() - 4]));
    if (vrp.length > vrp.max_length || vrp.max_length > address_bits(V::family) || prefix.has_host_bits()) {
        violation(ErrorCode::corrupt_data, "{} has a bad length or host bits", describe(vrp));
    }
    Table& half = announce ? changes_.announced : changes_.withdrawn;
    auto& list = std::get<Bulk<V>&>(std::tie(half.ipv4, half.ipv6));
    enter_block(read_header(pdu).type, announce, list.empty() || (announce ? vrp <= list.back() : vrp >= list.back()));
    list.push_back(vrp);
}

void RouterSession::take_router_key(ByteView pdu) {
    const bool announce = (pdu[2] & 1U) != 0;
    RouterKey key{.public_key = Bytes(pdu.begin() + 32, pdu.end()), .asn = load<Asn>(&pdu[28])};
    std::ranges::copy(pdu.subspan(8, key.ski.size()), key.ski.begin());
    auto& list = (announce ? changes_.announced : changes_.withdrawn).keys;
    enter_block(PduType::router_key, announce, list.empty() || key >= list.back());
    variable_bytes_ += key.public_key.size();
    list.push_back(std::move(key));
}

void RouterSession::take_aspa(ByteView pdu) {
    const bool announce = (pdu[2] & 1U) != 0;
    Aspa aspa{.customer = load<Asn>(&pdu[8])};
    for (std::size_t at = 12; at < pdu.size(); at += 4) aspa.providers.push_back(load<Asn>(&pdu[at]));
    const auto& providers = aspa.providers;
    if (announce == providers.empty() || (providers.size() > 1 && providers.front() == 0) ||
        std::ranges::adjacent_find(providers, std::greater_equal()) != providers.end()) {
        violation(ErrorCode::aspa_provider_list_error, "{} has a bad list of providers", describe(aspa));
    }
    auto& list = (announce ? changes_.announced : changes_.withdrawn).aspas;
    enter_block(PduType::aspa, announce, list.empty() || aspa.customer >= list.back().customer);
    variable_bytes_ += sizeof(Asn) * providers.size();
    list.push_back(std::move(aspa));
}

Event RouterSession::take_end_of_data(ByteView pdu) {
    if (read_header(pdu).field != session_) {
        violation(ErrorCode::corrupt_data, "End of Data has Session ID {}, want {}", read_header(pdu).field, session_);
    }
    Timers timers;
    if (version_ > 0)
        timers = {load<std::uint32_t>(&pdu[12]), load<std::uint32_t>(&pdu[16]), load<std::uint32_t>(&pdu[20])};
    if (!tolerance_.any_timers) {
        if (const auto fault = check(timers)) violation(ErrorCode::corrupt_data, "End of Data: {}", *fault);
    }
    SharedTable table = apply_changes();
    // The limit also holds for the table, which many small deltas can grow.
    if (!within_bounds(*table, variable_bytes_of(*table))) return Event::too_large;
    holding_ = RouterState{version_, session_, load<Serial>(&pdu[8]), std::move(table), timers};
    reloading_ = false;
    phase_ = Phase::idle;
    return Event::end_of_data;
}

SharedTable RouterSession::apply_changes() {
    Delta changes = std::exchange(changes_, {});
    for_each_list(
        [](auto& announced, auto& withdrawn) {
            sort_once_each(announced, ErrorCode::duplicate_announcement_received, "announced");
            sort_once_each(withdrawn, ErrorCode::withdrawal_of_unknown_record, "withdrawn");
        },
        changes.announced, changes.withdrawn);
    if (reloading_) return std::make_shared<const Table>(std::move(changes.announced));
    if (changes.empty()) return holding_->table;

    const Table& held = *holding_->table;
    resolve_aspas(held, changes);
    for_each_list([](const auto&... lists) { check_against(lists...); }, held, changes.announced, changes.withdrawn);
    return std::make_shared<const Table>(patch(held, changes));
}

}  // namespace rtr
