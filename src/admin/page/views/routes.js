// The operator's invalid routes, by cause and by peer, and the feeds that they come from.
import {api} from "../lib/api.js";
import {percent} from "../lib/chart.js";
import {el} from "../lib/dom.js";
import {routeTable} from "../lib/lists.js";
import {
  action,
  aside,
  badge,
  card,
  columns,
  empty,
  feedsNotReady,
  link,
  more,
  note,
  notice,
  table,
  tile,
  tiles,
} from "../lib/parts.js";
import {hrefOf, rowsOf} from "../lib/place.js";
import {questionFor} from "../lib/question.js";
import {duration, number} from "../lib/words.js";

const ROWS = 25;
const PEERS = 6;
const CAUSES = {
  too_long: "Longer than the ROA allows",
  other_as: "From another AS than the ROA's",
  as0: "Under an AS0 ROA",
  aspa: "Path fails ASPA",
};

export const title = () => "Routes";
export const isList = true;

export async function load(place, status) {
  if (!status.routes) return null;
  const {prefix, asn, peer, cause} = place;
  const [sums, list] = await Promise.all([
    api("routes/invalid", {limit: place.peers ? 1000 : PEERS}),
    api("routes", {
      [place.paths ? "aspa_invalid" : "invalid"]: true,
      prefix,
      asn,
      peer,
      cause,
      limit: rowsOf(place, ROWS),
    }),
  ]);
  return {sums, list};
}

function off() {
  return card(
    "off",
    "ccrtrd does not know your routes",
    el(
      "p",
      "Given them, it shows which are invalid and why, and what each update does to them. They never change " +
        "what routers get.",
    ),
    action(
      "Add a file to its options: an MRT table dump, or a prefix and an AS on each line. It is watched.",
      "--routes /var/lib/bird/table.mrt",
    ),
    action("Or let your routers send them by BMP, to an address of this machine.", "--bmp 192.0.2.1:11019"),
  );
}

function counts({routes, aspa_enforced: enforced}) {
  const share = (n) =>
    routes.routes ? `${((100 * n) / routes.routes).toFixed(n * 100 < routes.routes ? 2 : 1)}%` : "";
  return tiles(
    tile("Routes", number(routes.routes), "from all feeds"),
    tile("Valid", number(routes.valid), share(routes.valid)),
    tile("Not found", number(routes.not_found), share(routes.not_found)),
    tile("Invalid origin", number(routes.invalid), share(routes.invalid), routes.invalid ? "bad" : ""),
    tile(
      "Invalid path",
      number(routes.aspa_invalid),
      enforced ? "counted as invalid" : "ASPA is not enforced",
      enforced && routes.aspa_invalid ? "bad" : "",
      routes.aspa_invalid > 0 && {view: "routes", paths: "invalid"},
    ),
  );
}

// Each line narrows the list below to its own routes, or widens it again.
function shares(groups, field, labelOf, place) {
  const largest = Math.max(1, ...groups.map(({routes}) => routes));
  const line = (group) => {
    const chosen = place[field] === group[field];
    const href = group[field] !== null && hrefOf({...place, rows: "", [field]: chosen ? "" : group[field]});
    return el(
      "li",
      {key: group[field]},
      el(href ? "a" : "span", {href, "aria-current": chosen && "true"}, labelOf(group)),
      el("span.share", el("i", {style: `width: ${percent(group.routes / largest)}`})),
      el("b", number(group.routes)),
    );
  };
  return el("ul.shares", groups.filter(({routes}) => routes).map(line));
}

function feeds(status, place) {
  const shown = status.feeds.slice(0, rowsOf(place, ROWS));
  return card(
    "feeds",
    "Feeds",
    table(
      shown,
      [
        ["Feed", (feed) => [feed.name, aside(feed.detail)], "prose"],
        ["Kind", (feed) => (feed.kind === "bmp" ? "BMP" : feed.kind)],
        ["State", (feed) => badge(feed.state)],
        ["Age", (feed) => feed.age_seconds !== null && duration(feed.age_seconds)],
        ["Routes", (feed) => feed.counts && number(feed.counts.routes), "number"],
        ["Invalid", (feed) => feed.counts && number(feed.counts.invalid), "number"],
      ],
      (feed) => feed.name,
    ) ?? empty("No router has connected to the BMP station yet."),
    more(place, shown.length, status.feeds.length),
  );
}

export function draw(data, place, status) {
  if (!data || !status.routes) return status.feeds.length ? feeds(status, place) : off();
  const {sums, list} = data;
  const narrowed = [
    questionFor({prefix: place.prefix, asn: place.asn}),
    CAUSES[place.cause],
    place.peer && `peer ${place.peer}`,
  ]
    .filter(Boolean)
    .join("; ");
  return [
    status.stale && notice("bad", "These verdicts come from stale data."),
    feedsNotReady(status),
    counts(status),
    sums.total > 0 &&
      !place.paths &&
      columns(
        card(
          "by-cause",
          "Invalid, by cause",
          shares(sums.by_cause, "cause", ({cause}) => CAUSES[cause] ?? cause, place),
        ),
        card(
          "by-peer",
          "Invalid, by peer",
          shares(sums.by_peer, "peer", ({peer, asn}) => (peer ? `${peer}, AS${asn}` : "no peer named"), place),
          sums.peers > sums.by_peer.length &&
            note(
              `The first ${number(sums.by_peer.length)} of ${number(sums.peers)}. `,
              !place.peers && link({...place, peers: "all"}, "Show more"),
            ),
        ),
      ),
    card(
      "invalid",
      [
        place.paths ? "Routes with an invalid path" : "Invalid routes",
        (narrowed || place.paths) &&
          note(narrowed && `${narrowed}. `, link({view: "routes"}, "Show all invalid routes")),
      ],
      routeTable(list.routes) ?? empty(narrowed || place.paths ? "None of these." : "No known route is invalid."),
      more(place, list.routes.length, list.counts.routes),
    ),
    feeds(status, place),
  ];
}
