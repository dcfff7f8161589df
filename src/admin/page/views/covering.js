// The VRPs that cover a route: where they are from, what changed them, and which source has others.
import {el} from "../lib/dom.js";
import {asLink, difference, recordKey} from "../lib/lists.js";
import {aside, badge, card, facts, link, manifestLosses, more, note, table} from "../lib/parts.js";
import {isAddress, rowsOf} from "../lib/place.js";
import {cause, clock, counted} from "../lib/words.js";

const ROWS = 20;

function effect(vrp, why) {
  const effects = {
    match: why.validity ? "Matches" : `Allows AS${vrp.asn}`,
    too_long: "Route is too long",
    other_as: "Is for another AS",
    as0: "AS0 allows no route",
  };
  return effects[vrp.effect] ?? vrp.effect;
}

function ruleWords({rule, comment, file, entry, by, until}) {
  const where = by ? `by ${by}, until ${clock(until)}` : [file, entry].filter(Boolean).join(": ");
  return [rule, comment && `"${comment}"`, where].filter(Boolean).join(" \u00b7 ");
}

const ruleText = (rule) => rule && aside(ruleWords(rule));

function originOf(vrp) {
  if (vrp.origin === "held") {
    return [link({view: "held"}, badge("held")), vrp.hold?.until && aside(`at least until ${clock(vrp.hold.until)}`)];
  }
  if (vrp.origin === "extra") return [link({view: "sources"}, badge("extra set")), aside(vrp.extra_set)];
  if (vrp.origin === "validator") return ["the validator", ruleText(vrp.rule)];
  return (
    vrp.origin && [link({view: "exceptions"}, badge(vrp.origin === "slurm" ? "SLURM" : vrp.origin)), ruleText(vrp.rule)]
  );
}

function vrpTable(vrps, place, ...further) {
  const shown = vrps.slice(0, rowsOf(place, ROWS));
  return [
    table(
      shown,
      [
        ["VRP", (vrp) => [link({prefix: vrp.prefix, at: place.at}, vrp.prefix), ` up to /${vrp.max_length}`]],
        ["Origin", (vrp) => asLink(vrp.asn, place.at)],
        ...further,
      ],
      recordKey,
    ),
    more(place, shown.length, vrps.length),
  ];
}

export function covering(why, place) {
  if (!why.vrps.length && !why.filtered.length) return null;
  return card(
    "covering",
    why.vrps.length ? `Covered by ${counted(why.vrps.length, "VRP")}` : "Covered by no VRP",
    vrpTable(why.vrps, place, (why.validity || !isAddress(place)) && ["Effect", (vrp) => effect(vrp, why), "name"], [
      "From",
      (vrp) => originOf(vrp),
      "name",
    ]),
    why.filtered.length > 0 && [
      el("h3", "Removed by your own rules"),
      vrpTable(why.filtered, place, ["Rule", (vrp) => ruleText(vrp.rule), "prose"]),
    ],
  );
}

export function causing({change, verdict}) {
  if (!change) return null;
  const edit = (rule) => aside(rule.added ? "Added: " : "Removed: ", ruleWords(rule));
  const heading = verdict ? `The change that made it ${verdict}` : "The last change to these VRPs";
  return card(
    "cause",
    [heading, link({view: "changes", sequence: change.sequence}, "Whole change and impact")],
    difference([...change.withdrawn, ...change.withdrawn_aspas], [...change.announced, ...change.announced_aspas]),
    facts(
      ["Cause", [cause(change), change.rules.slice(0, ROWS).map(edit)]],
      ["When", `${clock(change.time)}, serial ${change.serial}`],
      ["File", change.file ?? change.source],
    ),
    change.withdrawn.length + change.withdrawn_aspas.length > 0 && manifestLosses(change),
    change.after_gap && note("It followed a gap in the journal, and holds all that changed during it."),
  );
}

export function disagreement({disagree}) {
  if (!disagree.length) return null;
  return card(
    "disagree",
    "Sources that disagree",
    table(disagree, [
      ["Source", ({source}) => link({view: "sources", source}, source), "name"],
      ["Would say", ({validity}) => validity && badge(validity)],
      [
        "Its VRPs",
        ({vrps}) => vrps.map((vrp) => `${vrp.prefix} up to /${vrp.max_length} from AS${vrp.asn}`).join(", ") || "none",
        "prose",
      ],
    ]),
  );
}
