// Lists of records and of routes, as several views show them.
import {el} from "./dom.js";
import {aside, badge, link, more, note, spaced, table} from "./parts.js";
import {groupsOf} from "./records.js";
import {counted, number, pathText} from "./words.js";

export {recordKey, recordsIn} from "./records.js";

const MOST_PROVIDERS = 12;

export const asLink = (asn, at = "") => link({asn, at}, `AS${asn}`);

export function providers(asns, at = "") {
  const rest = asns.length - MOST_PROVIDERS;
  const links = asns.slice(0, MOST_PROVIDERS).map((asn) => asLink(asn, at));
  return [spaced(links, ", "), rest > 0 && ` and ${number(rest)} more`];
}

export function recordText(record, at = "") {
  if (record.prefix) {
    return [
      link({prefix: record.prefix, at}, record.prefix),
      ` up to /${record.max_length} `,
      el("span.whole", "from ", asLink(record.asn, at)),
    ];
  }
  if (record.ski) return ["Router key of ", asLink(record.asn, at), aside(record.ski)];
  return ["ASPA of ", asLink(record.customer, at), ": providers ", providers(record.providers, at)];
}

export function drawGroups(groups, words = ["withdrawn", "announced"]) {
  const item = ({kind, record}) =>
    el(
      `li.${kind}`,
      el("b", {"aria-hidden": "true"}, kind === "withdrawn" ? "\u2212" : "+"),
      el("span", recordText(record)),
      el("small", words[kind === "withdrawn" ? 0 : 1]),
    );
  return groups.length > 0 && el("ul.difference", groups.flat().map(item));
}

export const difference = (withdrawn, announced, words) => drawGroups(groupsOf(withdrawn, announced), words);

export function placeOfRoute(route) {
  if (!route.path?.length) return {prefix: route.prefix, asn: route.origin};
  return {prefix: route.prefix, path: pathText(route.path).replaceAll(" ", ",")};
}

export function routeTable(routes, at = "") {
  return table(
    routes,
    [
      ["Prefix", (route) => link({...placeOfRoute(route), at}, route.prefix)],
      [
        "Origin",
        (route) => [route.origin === null ? "none" : asLink(route.origin, at), " ", badge(route.validity)],
        "name",
      ],
      [
        "Path",
        (route) =>
          route.path && [pathText(route.path), route.aspa === "invalid" && [" ", badge("invalid path", "bad")]],
        "name",
      ],
      ["Peer", (route) => route.peer, "name"],
    ],
    (route) => `${route.prefix} ${route.peer} ${route.path}`,
  );
}

export function impactBadges({counts}) {
  return spaced([
    counts.invalidated > 0 && badge(`${counted(counts.invalidated, "route")} invalidated`, "bad"),
    counts.cut_off > 0 && badge(`${counted(counts.cut_off, "prefix", "prefixes")} cut off`, "bad"),
    counts.uncovered > 0 && badge(`${counted(counts.uncovered, "route")} no longer covered`, "warn"),
    counts.recovered > 0 && badge(`${counted(counts.recovered, "route")} recovered`, "good"),
  ]);
}

export const touchesRoutes = ({counts}) => counts.invalidated + counts.recovered + (counts.uncovered ?? 0) > 0;

// `place` is the view's own, and `at` the moment that the routes' links ask about.
export function impactDetails(impact, place, at = "") {
  if (!impact) return note("No routes are known to judge it by. ", link({view: "routes"}, "See Routes"));
  if (!touchesRoutes(impact)) return el("p", "No route of yours turns invalid, or recovers.");
  const list = (name, title, content) =>
    impact[name]?.length > 0 && [el("h4", title), content, more(place, impact[name].length, impact.counts[name])];
  const cutOff = impact.cut_off.map((prefix) => link({prefix, at}, prefix));
  return [
    el("p.badges", impactBadges(impact)),
    list("invalidated", "Routes that turn invalid", routeTable(impact.invalidated, at)),
    list("cut_off", "Prefixes left with no route", el("p", spaced(cutOff, ", "))),
    list("uncovered", "Routes that turn not-found", routeTable(impact.uncovered ?? [], at)),
    list("recovered", "Routes that recover", routeTable(impact.recovered, at)),
  ];
}
