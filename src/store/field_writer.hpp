#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include "ccrtrd/base/time.hpp"
#include "rtr/delta.hpp"

namespace ccrtrd::store {

// Writes the types that the state file is made of, and gives its sink a piece at a time.
class FieldWriter {
public:
    explicit FieldWriter(std::function<void(ByteView)> sink)
        : sink_(std::move(sink)), piece_(std::size_t{128} << 10U) {}

    void difference(const rtr::Table& from, const rtr::Table& to) {
        const rtr::Delta delta = &from == &to ? rtr::Delta{} : diff(from, to);
        table(delta.announced);
        table(delta.withdrawn);
    }

    void table(const rtr::Table& records) {
        for_each_list(
            [this](const auto& list) {
                count(list.size());
                for (const auto& one : list) record(one);
            },
            records);
    }

    void record(const rtr::Vrp4& vrp) {
        std::uint8_t* to = room(10);
        rtr::store(to, vrp.address);
        to[4] = vrp.length;
        to[5] = vrp.max_length;
        rtr::store(to + 6, vrp.asn);
    }

    void record(const rtr::Vrp6& vrp) {
        std::uint8_t* to = room(22);
        rtr::store(to, vrp.high);
        rtr::store(to + 8, vrp.low);
        to[16] = vrp.length;
        to[17] = vrp.max_length;
        rtr::store(to + 18, vrp.asn);
    }

    void record(const rtr::RouterKey& key) {
        bytes(key.ski);
        number(key.asn);
        counted(key.public_key);
    }

    void record(const rtr::Aspa& aspa) {
        number(aspa.customer);
        count(aspa.providers.size());
        for (const rtr::Asn provider : aspa.providers) number(provider);
    }

    void key_ids(const std::vector<rtr::KeyId>& ids) {
        count(ids.size());
        for (const rtr::KeyId& id : ids) bytes(id);
    }

    bool flag(bool set) {
        number(static_cast<std::uint8_t>(set));
        return set;
    }
    void time(Time when) { number(static_cast<std::uint64_t>(unix_time(when))); }
    void span(Seconds length) { time(Time(length)); }
    void count(std::size_t how_many) { number(static_cast<std::uint32_t>(how_many)); }
    template <class T>
    void number(T value) {
        rtr::store(room(sizeof value), value);
    }
    void counted(ByteView some) {
        count(some.size());
        bytes(some);
    }
    void text(std::string_view some) { counted(as_bytes(some)); }
    void bytes(ByteView some) { std::ranges::copy(some, room(some.size())); }

    void flush() { sink_(ByteView(piece_).first(std::exchange(used_, 0))); }

private:
    std::uint8_t* room(std::size_t size) {
        if (used_ + size > piece_.size()) {
            flush();
            if (size > piece_.size()) piece_.resize(size);
        }
        return piece_.data() + std::exchange(used_, used_ + size);
    }

    std::function<void(ByteView)> sink_;
    Buffer piece_;
    std::size_t used_ = 0;
};

}  // namespace ccrtrd::store
