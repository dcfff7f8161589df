#include "model/network.hpp"

#include "ccrtrd/engine/records.hpp"

namespace network {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t block_span = 1U << 15U;
constexpr std::uint32_t singles_begin = blocks * block_span;

rtr::Vrp4 numbered_vrp(std::uint32_t number) { return {number << 8U, 24, 24, 64'496}; }

rtr::SharedTable table_with(const Content& content, std::size_t block_size) {
    static const rtr::Table all = samples::numbered(0, singles_begin + block_span);
    rtr::Table table;
    const auto add = [&table](std::size_t first, std::size_t count) {
        const std::span<const rtr::Vrp4> some = std::span(all.ipv4).subspan(first, count);
        const std::size_t size = table.ipv4.size();
        table.ipv4.resize(size + count);
        std::copy_n(some.data(), count, table.ipv4.data() + size);
    };
    table.ipv4.reserve(blocks * block_size + content.end_of_singles);
    for (std::size_t block = 0; block < blocks; ++block) {
        if (content.has[block]) add(block * block_span, block == small_block ? 20 : block_size);
    }
    add(singles_begin + content.first_single, content.end_of_singles - content.first_single);
    return engine::share(std::move(table));
}

Dataset file_with(const Content& content, std::size_t block_size, Time date, Time written) {
    Dataset data = samples::dataset({}, written, 3);
    data.table = table_with(content, block_size);
    data.as_of = date;
    data.dated_by_anchors = true;
    for (const char* host : {"north.example", "south.example", "west.example"}) {
        data.repositories.by_host[host] = {100, date, true};
    }
    if (content.has[small_block]) data.repositories.by_host["small.example"] = {20, date};
    data.repositories.manifests = 320;
    return data;
}

samples::Kind kind_of(const Link& link, bool follows) {
    if (follows) return samples::Kind::leader;
    if (link.speaks_rtr()) return samples::Kind::rtr;
    return link.kind == Link::Kind::file ? samples::Kind::local : samples::Kind::url;
}

}  // namespace

Blocks blocks_in(const rtr::Table& table) {
    Blocks found;
    for (std::uint32_t block = 0; block < blocks; ++block) {
        found[block] = std::ranges::binary_search(table.ipv4, numbered_vrp(block * block_span));
    }
    return found;
}

bool has_single(const rtr::Table& table, std::uint32_t number) {
    return std::ranges::binary_search(table.ipv4, numbered_vrp(singles_begin + number));
}

std::pair<std::size_t, std::uint64_t> identity_of(const rtr::Table& table) {
    const auto singles = std::ranges::lower_bound(table.ipv4, numbered_vrp(singles_begin));
    const std::uint64_t ends =
        singles == table.ipv4.end() ? 0 : std::uint64_t{singles->address} + table.ipv4.back().address;
    return {table.ipv4.size(), ends << blocks | blocks_in(table).to_ullong()};
}

void Validator::run(const Content& rpki, std::size_t block_size, Time now) {
    if (file && (mode == Mode::dead || (now.time_since_epoch() + phase) % period != 0s)) return;
    if (file && mode == Mode::isolated) {
        // Its records begin to expire, as real ones do.
        if (now - file->as_of > 3h && content.first_single < content.end_of_singles) ++content.first_single;
        file = file_with(content, block_size, file->as_of, now);
        return;
    }
    content = rpki;
    if (mode == Mode::loses_block) content.has.reset(small_block - 1);
    if (mode == Mode::loses_repository) content.has.reset(small_block);
    file = file_with(content, block_size, now - lag, now);
}

void Cache::restart() {
    for (Link& link : links) link.delivered = {};
    rig->restart();
}

void Cache::read_sources() {
    for (std::size_t index = 0; index < links.size(); ++index) {
        Link& link = links[index];
        const engine::Status* peer = link.cache != nullptr ? &link.cache->rig->status() : nullptr;
        if (peer != nullptr && !peer->serving) {
            link.delivered = {};
            if (link.speaks_rtr()) rig->answer(index, engine::Answered::NoData{});
            if (!link.speaks_rtr()) rig->look(index, "the server answered HTTP 503");
            continue;
        }
        const Dataset data =
            peer == nullptr ? *link.validator->file : Dataset{peer->as_of, peer->as_of, true, peer->snapshot->table};
        given.insert(identity_of(*data.table));
        const std::pair version(data.produced_at, data.table);
        if (link.speaks_rtr()) {
            const rtr::Snapshot numbers = peer != nullptr ? *peer->snapshot : rtr::Snapshot{};
            rig->answer(index, rtr::RouterState{2, numbers.session, numbers.serial, data.table});
        } else if (std::exchange(link.delivered, version) != version) {
            rig->offer(index, data, std::nullopt, peer != nullptr);
        }
    }
    rig->tick();
    rig->replies.clear();
}

std::deque<Cache> arrange(std::span<const Validator> validators, std::mt19937& random) {
    const auto one_in = [&random](unsigned count) { return random() % count == 0; };
    const std::size_t with_sources = 1 + random() % 3;
    std::deque<Cache> caches(with_sources + random() % 3);
    for (std::size_t index = 0; index < caches.size(); ++index) {
        Cache& cache = caches[index];
        cache.follows = index >= with_sources;
        if (cache.follows) {
            const std::size_t leader = random() % with_sources;
            cache.links.push_back({.kind = Link::Kind::rtr, .cache = &caches[leader]});
            for (std::size_t other = 0; other < caches.size(); ++other) {
                if (other == index || other == leader || one_in(2)) continue;
                cache.links.push_back({.kind = Link::Kind::rtr, .cache = &caches[other]});
            }
        } else {
            cache.links.push_back({Link::Kind::file, &validators[index]});
            for (const Cache& other : caches) {
                if (&other == &cache || one_in(3)) continue;
                cache.links.push_back(
                    {.kind = one_in(2) ? Link::Kind::rtr : Link::Kind::cache_export, .cache = &other});
            }
            for (const Link::Kind kind : {Link::Kind::file, Link::Kind::validators_rtr}) {
                if (one_in(3)) cache.links.push_back({kind, &validators[random() % validators.size()]});
            }
        }
        if (one_in(3)) std::ranges::shuffle(cache.links, random);
        std::vector<samples::Kind> kinds;
        kinds.reserve(cache.links.size());
        for (const Link& link : cache.links) kinds.push_back(kind_of(link, cache.follows));
        cache.rig.emplace(kinds, static_cast<unsigned>(random()));
    }
    return caches;
}

}  // namespace network
