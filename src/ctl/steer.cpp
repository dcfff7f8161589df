// The commands that change something.
#include "control.hpp"

namespace ccrtrd::ctl {
namespace {

Exit post(const LiveOptions& options, std::string_view name) {
    check_may_change(options, name);
    Answer answer(options, name, {}, "");
    if (options.json) return answer.print_json();
    print("{}\n", answer["message"].text());
    return Exit::fine;
}

}  // namespace

Exit accept(const LiveOptions& options) { return post(options, "accept"); }
Exit reload(const LiveOptions& options) { return post(options, "reload"); }

}  // namespace ccrtrd::ctl
