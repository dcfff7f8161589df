#include "ccrtrd/api/rules.hpp"

namespace ccrtrd::api {

ExceptionKind kind_of(const engine::Exception& exception) {
    if (exception.protects) return ExceptionKind::protect;
    return std::holds_alternative<rtr::Vrp>(exception.rule.what) ? ExceptionKind::allow : ExceptionKind::ignore;
}

Exception Exception::of(const engine::Exception& exception) {
    Exception form{.id = exception.id,
                   .rule = rule_text(exception),
                   .since = exception.since,
                   .until = exception.until.wall,
                   .comment = exception.rule.comment,
                   .by = exception.by,
                   .kind = api::kind_of(exception)};
    if (const auto* vrp = std::get_if<rtr::Vrp>(&exception.rule.what)) {
        form.prefix = vrp->prefix;
        form.max_length = vrp->max_length;
        form.asn = vrp->asn;
    } else if (const auto* filter = std::get_if<slurm::PrefixFilter>(&exception.rule.what)) {
        form.prefix = filter->prefix;
        form.asn = filter->asn;
    } else {
        form.aspa = std::get<slurm::AspaFilter>(exception.rule.what).customer;
    }
    return form;
}

}  // namespace ccrtrd::api
