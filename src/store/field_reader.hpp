#pragma once

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/engine/fit.hpp"
#include "rtr/history.hpp"

namespace ccrtrd::store {

// Reads the types that all formats of the state file are made of, and throws on a bad one. The digest shows that
// the file is as it was written. These checks keep any other file from breaking what the program takes for granted.
class FieldReader {
public:
    FieldReader(ByteView file, std::size_t start) : file_(file), at_(start) {}

    void expect_end() const { require(at_ == file_.size(), "bytes follow the end"); }

    rtr::SharedSnapshot snapshot(const rtr::SharedTable& base) {
        rtr::Snapshot served;
        served.session = number<rtr::SessionId>();
        served.serial = number<rtr::Serial>();
        served.table = patched(base);
        require_sendable(*served.table);
        std::vector<rtr::Step> steps(count(44));
        for (rtr::Step& step : steps) {
            step.from = number<rtr::Serial>();
            step.time = time();
            step.delta = delta();
            require_sendable(step.delta.announced);
            require_sendable(step.delta.withdrawn);
        }
        for (std::size_t i = 0; i < steps.size(); ++i) {
            steps[i].to = i + 1 < steps.size() ? steps[i + 1].from : served.serial;
            served.history.push_back(std::make_shared<const rtr::Step>(std::move(steps[i])));
        }
        return std::make_shared<const rtr::Snapshot>(std::move(served));
    }

    rtr::SharedTable patched(const rtr::SharedTable& from) {
        const rtr::Delta change = delta();
        if (change.empty()) return from;
        rtr::Table to = patch(*from, change);
        require_one_aspa_each(to);
        return std::make_shared<const rtr::Table>(std::move(to));
    }

    rtr::Delta delta() { return {table(), table()}; }

    rtr::Table table() {
        rtr::Table records;
        for_each_list(
            [this](auto& list) {
                list.resize(count(8));
                for (auto& one : list) record(one);
                list = ascending(std::move(list));
            },
            records);
        require_one_aspa_each(records);
        return records;
    }

    template <class V>
    void record(V& vrp) {
        constexpr unsigned bits = rtr::address_bits(V::family);
        const std::uint8_t* from = bytes(bits / 8 + 6).data();
        rtr::Prefix prefix{.family = V::family, .length = from[bits / 8]};
        if constexpr (V::family == rtr::Family::ipv4) {
            prefix.high = std::uint64_t{rtr::load<std::uint32_t>(from)} << 32U;
        } else {
            prefix.high = rtr::load<std::uint64_t>(from);
            prefix.low = rtr::load<std::uint64_t>(from + 8);
        }
        vrp = V::of(prefix, from[bits / 8 + 1], rtr::load<rtr::Asn>(from + bits / 8 + 2));
        require(vrp.length <= vrp.max_length && vrp.max_length <= bits && !prefix.has_host_bits(),
                "a VRP is not valid");
    }

    void record(rtr::RouterKey& key) {
        key.ski = key_id();
        key.asn = number<rtr::Asn>();
        const ByteView public_key = counted();
        key.public_key.assign(public_key.begin(), public_key.end());
    }

    void record(rtr::Aspa& aspa) {
        aspa.customer = number<rtr::Asn>();
        std::vector<rtr::Asn> providers(count(4));
        for (rtr::Asn& provider : providers) provider = number<rtr::Asn>();
        aspa.providers = ascending(std::move(providers));
    }

    std::vector<rtr::KeyId> key_ids() {
        std::vector<rtr::KeyId> ids(count(sizeof(rtr::KeyId)));
        for (rtr::KeyId& id : ids) id = key_id();
        return ids;
    }

    rtr::KeyId key_id() {
        rtr::KeyId id;
        std::ranges::copy(bytes(id.size()), id.begin());
        return id;
    }

    template <class List>
    List ascending(List list) const {
        require(std::ranges::adjacent_find(list, std::greater_equal<>()) == list.end(), "a list is out of order");
        return list;
    }

    void require_one_aspa_each(const rtr::Table& records) const {
        require(std::ranges::adjacent_find(records.aspas, {}, &rtr::Aspa::customer) == records.aspas.end(),
                "a customer has two ASPAs");
    }

    void require_sendable(const rtr::Table& records) const {
        require(engine::fits_rtr(records), "a served record does not fit RTR");
    }

    Time time() { return Time(span()); }

    Seconds span() {
        constexpr std::int64_t far = std::int64_t{1} << 40U;
        const auto seconds = static_cast<std::int64_t>(number<std::uint64_t>());
        require(seconds > -far && seconds < far, "a time is out of range");
        return Seconds(seconds);
    }

    // Of things that take at least `each` bytes, so that a count cannot ask for much more memory than the file has.
    std::size_t count(std::size_t each) {
        const std::size_t how_many = number<std::uint32_t>();
        require(how_many <= (file_.size() - at_) / each, "a count is larger than the file allows");
        return how_many;
    }
    bool flag() { return number<std::uint8_t>() != 0; }
    template <class T>
    T number() {
        return rtr::load<T>(bytes(sizeof(T)).data());
    }
    ByteView counted() { return bytes(count(1)); }
    std::string text() { return std::string(as_text(counted())); }
    ByteView bytes(std::size_t size) {
        require(size <= file_.size() - at_, "it ends too soon");
        return file_.subspan(std::exchange(at_, at_ + size), size);
    }
    void require(bool holds, const char* otherwise) const {
        if (!holds) [[unlikely]]
            throw std::runtime_error(fmt::format("offset {}: {}", at_, otherwise));
    }

private:
    ByteView file_;
    std::size_t at_;
};

}  // namespace ccrtrd::store
