#include "notes.hpp"
#include "pages.hpp"

namespace ccrtrd::ctl {

Exit events(const LiveOptions& options) {
    if (options.json && !options.follow) return Answer(options, "events", period_of(options)).print_json();
    Pages pages(options, "events");
    bool any = false;
    const auto print_event = [&](std::string_view text) {
        const Document event(text);
        if (!pages.is_new(event.root(), event["text"].text())) return;
        any = true;
        if (options.json) {
            print("{}\n", text);
        } else {
            print("{}  {:<7}  {}\n", event["time"].text(), event["level"].text(), event["text"].text());
        }
    };
    while (const std::optional<Answer> page = pages.next()) {
        const Document rest(page->sift({{"events", print_event}}));
        flush_out();
        pages.turn(rest.root());
        if (any || options.follow || rest["more"]) continue;
        print("{}\n",
              none_found(rest.root(), "no event", options.since || options.until ? "that time" : "the last day"));
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
