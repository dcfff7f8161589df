#include "src/sources/rtr_source.hpp"
#include "src/sources/url_source.hpp"
#include "support/catch.hpp"

namespace pacing_test {

using namespace ccrtrd;
using namespace std::chrono_literals;

TEST_CASE("fetches back off with jitter, and heed Retry-After within reason") {
    using sources::fetch_delay;
    CHECK(fetch_delay(60s, 0, {}, 0) == 60s);
    CHECK(fetch_delay(60s, 1, {}, 0) == 10s);
    CHECK(fetch_delay(60s, 3, {}, 0) == 40s);
    CHECK(fetch_delay(60s, 3, {}, 500) == 45s);
    CHECK(fetch_delay(60s, 1000, {}, 0) == 10min);
    CHECK(fetch_delay(60s, 1, 5min, 0) == 5min);
    CHECK(fetch_delay(60s, 1, 1000h, 0) == 1h);
}

TEST_CASE("a cache that notifies after each answer is asked at a steady pace") {
    const bool has_news = GENERATE(false, true);
    sources::Pace pace(1s);
    const Instant start(1h);
    int queries = 0;
    for (Instant now = start; now < start + 10s; now = pace.earliest()) {
        pace.note_answer(now, has_news);
        ++queries;
    }
    CHECK(queries == (has_news ? 100 : 19));
}

}  // namespace pacing_test
