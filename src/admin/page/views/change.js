// Lists of changes and events, and one change in full.
import {el} from "../lib/dom.js";
import {drawGroups, impactBadges, impactDetails, recordText, touchesRoutes} from "../lib/lists.js";
import {aside, badge, card, empty, facts, filter, link, manifestLosses, more, note, notice, spaced, table, time} from "../lib/parts.js";
import {hrefOf} from "../lib/place.js";
import {groupsOf, wholeGroupsOf, without} from "../lib/records.js";
import {cause, clock, counted, number} from "../lib/words.js";

const LEVELS = {warning: "warn", error: "bad"};

const signed =
  (kind, sign) =>
  ({counts}) =>
    counts[kind] ? `${sign}${number(counts[kind])}` : "0";

function impactCell({impact, impact_pending: pending, impact_partial: partial}) {
  if (pending) return "being worked out";
  if (partial && !touchesRoutes(impact)) return el("span.note", "not known");
  return impact && (touchesRoutes(impact) ? impactBadges(impact) : el("span.note", "none"));
}

// `placeOf` gives the place that opens a change.
export function changeTable(changes, placeOf, withImpact, opened = null) {
  const opener = (change) =>
    el("a", {href: hrefOf(placeOf(change)), "aria-current": change.sequence === opened && "true"}, time(change.time));
  return table(
    changes,
    [
      ["Time (UTC)", opener],
      ["Cause", (change) => [cause(change), change.after_gap && aside("after a gap")], "name"],
      ["Announced", signed("announced", "+"), "number"],
      ["Withdrawn", signed("withdrawn", "\u2212"), "number"],
      withImpact && ["Impact", impactCell, "name"],
    ],
    (change) => change.sequence,
  );
}

export function eventTable(events) {
  return table(
    events,
    [
      ["Time (UTC)", (event) => time(event.time)],
      [
        "Event",
        (event) => [badge(event.kind.replaceAll("_", " "), LEVELS[event.level] ?? "plain"), " ", event.text],
        "prose",
      ],
    ],
    (event) => event.sequence,
  );
}

// Those behind the impact come first.
function changedRecords(change, place) {
  const behind = groupsOf(change.behind_impact?.withdrawn ?? [], change.behind_impact?.announced ?? []);
  const others = without(wholeGroupsOf(change), behind);
  return [
    behind.length > 0 && [el("h4", "Behind the impact"), drawGroups(behind), others.length > 0 && el("h4", "Others")],
    drawGroups(others),
    more(place, [...behind, ...others].flat().length, change.counts.announced + change.counts.withdrawn),
  ];
}

function impactOf(change, place) {
  if (change.impact_pending) return el("p", "It is being worked out.");
  if (!change.impact_partial) return impactDetails(change.impact, place, change.time);
  return [
    notice("warn", "The whole impact on this selection is not known: the journal lists only a change's first routes."),
    touchesRoutes(change.impact) && impactDetails(change.impact, place, change.time),
  ];
}

// `shown` is the part of the change that the card's filter leaves, if any. `mistake` says why a filter is ignored.
export function changeCard({change, shown, mistake}, place) {
  const {counts} = change;
  const own = {...place, sequence: change.sequence};
  const selected = place.prefix || place.asn;
  return card(
    "change",
    [`The change of ${clock(change.time)}`, filter("change-filter", "filter", "Filter by prefix or AS")],
    facts(
      ["Cause", cause(change)],
      ["Source", !["slurm", "exception"].includes(change.cause) && change.source],
      ["File", change.file !== change.source && change.file],
      ["Serial", String(change.serial)],
    ),
    counts.withdrawn > 0 && manifestLosses(change),
    change.by_protect.length > 0 &&
      note("These VRPs are from --protect, and not from the validator: ", spaced(change.by_protect.map((vrp) => recordText(vrp)), "; ")),
    change.after_gap && note("It followed a gap in the journal, and holds all that changed during it."),
    el(
      "div.columns",
      el(
        "div",
        {id: "delta"},
        el("h3", "Records"),
        el(
          "p",
          `It announced ${counted(counts.announced, "record")}, and withdrew ${number(counts.withdrawn)}`,
          selected ? [" of this selection. ", link({...place, prefix: "", asn: ""}, "Show all")] : ".",
        ),
        mistake && note(`${mistake} All are shown.`),
        shown ? changedRecords(shown, own) : empty("No record of this change matches."),
      ),
      el("div", {id: "impact"}, el("h3", "Impact on your routes"), shown && impactOf(shown, own)),
    ),
  );
}
