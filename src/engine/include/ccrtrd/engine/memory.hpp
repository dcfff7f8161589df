#pragma once

#include "ccrtrd/engine/admission.hpp"
#include "ccrtrd/engine/anchors.hpp"
#include "ccrtrd/engine/exception.hpp"
#include "rtr/history.hpp"

// What the engine needs to go on after a restart. No pointer in it is null unless a comment says so.
namespace ccrtrd::engine {

// One loss that the guard holds back.
struct Wait {
    Now since;
    std::string reason;
    rtr::SharedTable held;  // what the newest file lacks; no other wait holds it
    Anchors lost;
    rtr::Counts served;  // before the loss, since the union is larger and would make it look smaller

    bool operator==(const Wait&) const = default;
};

// Records that files took out of the table a short time ago, and that have not come back.
struct Withdrawals {
    Now first;
    Now last;
    rtr::SharedTable records;
    rtr::Counts served;  // before the first
};

struct GuardState {
    SharedRun base;           // what is let through, before expiry and SLURM: one file, or during a wait a union
    SharedRun held;           // the newest file in the union; null with no wait
    std::vector<Wait> waits;  // oldest first
    rtr::SharedTable trickle = std::make_shared<const rtr::Table>();  // lost in small steps since the last began
    std::vector<Withdrawals> recent;                                  // oldest first
    Anchors trusted;
    Anchors gone;  // were served, and went with no `accept`
};

struct Memory {
    rtr::SharedSnapshot snapshot;
    std::shared_ptr<const GuardState> guard;
    LastFiles last_files;
    Now taken_at;  // The steady clock does not outlast a restart, so its readings are stored as ages at this time.
    bool before_journals = false;  // It was stored by a release that kept no journal.
    SharedExceptions exceptions = std::make_shared<const ExceptionState>();
};

}  // namespace ccrtrd::engine
