// Lists of changes and events, and one change in full.
import {el} from "../lib/dom.js";
import {difference, impactBadges, impactDetails, recordsIn, touchesRoutes} from "../lib/lists.js";
import {aside, badge, card, facts, link, more, note, table, time} from "../lib/parts.js";
import {hrefOf} from "../lib/place.js";
import {cause, clock, counted, number} from "../lib/words.js";

const LEVELS = {warning: "warn", error: "bad"};

const signed =
  (kind, sign) =>
  ({counts}) =>
    counts[kind] ? `${sign}${number(counts[kind])}` : "0";

function impactCell({impact, impact_pending: pending}) {
  if (pending) return "being worked out";
  return impact && (touchesRoutes(impact) ? impactBadges(impact) : el("span.note", "none"));
}

// `placeOf` gives the place that opens a change. Impact is of a whole change, so a list of parts leaves it out.
export function changeTable(changes, placeOf, withImpact, opened = null) {
  const opener = (change) =>
    el("a", {href: hrefOf(placeOf(change)), "aria-current": change.sequence === opened && "true"}, time(change.time));
  return table(
    changes,
    [
      ["Time (UTC)", opener],
      ["Cause", (change) => [cause(change.cause), change.after_gap && aside("after a gap")], "name"],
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

export function changeCard(change, place) {
  const [withdrawn, announced] = [recordsIn(change.withdrawn), recordsIn(change.announced)];
  const {counts} = change;
  const own = {...place, sequence: change.sequence};
  const selected = place.prefix || place.asn;
  return card(
    "change",
    `The change of ${clock(change.time)}`,
    facts(
      ["Cause", cause(change.cause)],
      ["Source", change.source],
      ["File", change.file !== change.source && change.file],
      ["Serial", String(change.serial)],
    ),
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
        difference(withdrawn, announced),
        more(own, withdrawn.length + announced.length, counts.announced + counts.withdrawn),
      ),
      el(
        "div",
        {id: "impact"},
        el("h3", "Impact on your routes"),
        change.impact_pending ? el("p", "It is being worked out.") : impactDetails(change.impact, own, change.time),
      ),
    ),
  );
}
