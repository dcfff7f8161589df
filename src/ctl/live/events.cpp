#include "live/notes.hpp"
#include "live/pages.hpp"

namespace ccrtrd::ctl {

Exit events(const LiveOptions& options) {
    if (options.json && !options.follow) return Answer(options, "events", period_of(options)).print_json();
    Pages pages(options, "events");
    bool any = false;
    api::Events wanted;
    wanted.events.take = [&](const journal::PastEvent& event) {
        if (!pages.is_new(event.time, event.text)) return;
        any = true;
        if (options.json) return print("{}\n", to_json(event));
        print("{}  {:<7}  {}\n", format_time(event.time), event.level, event.text);
    };
    while (const std::optional<Answer> answer = pages.next()) {
        const api::Events page = answer->read(wanted);
        flush_out();
        pages.turn(page.start, page.end);
        if (any || options.follow || page.end.more) continue;
        print("{}\n",
              none_found(page.start, "no event", options.since || options.until ? "that time" : "the last day", false));
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
