// The routers: those that are absent, then those that were turned away, then those furthest behind.
import {Failure, api} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {aside, badge, card, code, empty, filter, link, more, note, table, timeAndAge} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {ago, counted, duration, number, seconds} from "../lib/words.js";

const ROWS = 50;
const REFUSED_ROWS = 5;

export const title = () => "Routers";
export const isList = true;
export const isLive = () => true;

export const load = (place) => api("routers", {search: place.search, order: "lag", limit: rowsOf(place, ROWS)});

const endpoint = ({address, port}) => (address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`);
const named = (name, address) => (name ? [name, aside(address)] : address);
const flaps = (router) => router.flaps > 0 && aside(`${counted(router.flaps, "flap")} of late`);

function state(router) {
  if (router.awaits_notify) return [badge("to be notified", "plain"), aside("waits for --notify-interval")];
  return [badge(router.state), router.lag_seconds > 0 && ` by ${duration(router.lag_seconds)}`, flaps(router)];
}

function session(router) {
  const version = router.version !== null && `v${router.version}${router.downgraded ? " (downgraded)" : ""}`;
  const transport = router.transport + (router.proxied ? "+proxy" : "");
  const serial = router.serial !== null && el("span.note.whole", `serial ${router.serial}`);
  return [[version, transport].filter(Boolean).join(", "), " ", serial];
}

function connectedTable(routers, now) {
  return table(
    routers,
    [
      ["Router", (router) => named(router.name, endpoint(router)), "name"],
      ["State", state],
      ["Session", session, "name"],
      ["Connected", (router) => ago(router.connected_at, now)],
      ["Last error", (router) => router.last_error, "prose"],
    ],
    endpoint,
  );
}

function absentTable(absent, now) {
  return table(
    absent,
    [
      ["Router", (router) => named(router.name, router.address), "name"],
      ["State", (router) => [badge("absent"), flaps(router)]],
      ["Since (UTC)", (router) => timeAndAge(router.since, now)],
      ["Cause", (router) => router.cause, "prose"],
    ],
    (router) => router.address,
  );
}

const adviceForAbsent = () =>
  el(
    "p.note",
    {id: "absent-advice"},
    "An absent router gets nothing from this cache. Check its RTR session, that it can reach a listener, and whether ",
    "it is among those turned away. If it need not be here, turn off ",
    code("expect"),
    " in its ",
    code("[[router]]"),
    " table, and run ",
    code("ccrtrctl reload"),
    ".",
  );

export function briefRouters({absent, routers, matched, time}, most) {
  const rows = [...absent, ...routers].slice(0, most);
  const all = matched.absent + matched.routers;
  const name = (router) => link({view: "routers", search: router.address}, router.name ?? router.address);
  const absence = ({since}) => [badge("absent"), ` for ${duration(seconds(time) - seconds(since))}`];
  const columns = [
    ["Router", name, "name"],
    ["State", (router) => (absent.includes(router) ? absence(router) : state(router))],
  ];
  return [
    table(rows, columns, endpoint) ?? empty("No router is connected."),
    matched.refused > 0 &&
      note(link({view: "routers"}, `${counted(matched.refused, "address was", "addresses were")} turned away`), "."),
    all > rows.length && note(`${rows.length} of ${number(all)}, those in trouble first.`),
  ];
}

// For an address that was searched for, which may be a router's as well as lie in a prefix.
export function routersAt(address, answer) {
  if (answer instanceof Failure) return null;
  const exact = (list) => list.filter((router) => router.address === address.toLowerCase());
  const tables = [
    absentTable(exact(answer.absent), answer.time),
    exact(answer.absent).length > 0 && adviceForAbsent(),
    connectedTable(exact(answer.routers), answer.time),
    refusedTable(exact(answer.refused), answer.time),
  ];
  return (
    tables.some(Boolean) &&
    card("routers", [`The router at ${address}`, link({view: "routers", search: address}, "In Routers")], tables)
  );
}

function refusedTable(refused, now) {
  return table(
    refused,
    [
      ["Address", (one) => named(one.name, one.address), "name"],
      ["Refused", (one) => counted(one.count, "time")],
      ["Last (UTC)", (one) => timeAndAge(one.last, now)],
      ["Cause", (one) => one.cause, "prose"],
    ],
    (one) => one.address,
  );
}

export function draw({routers, absent, refused, matched, time}, place, status) {
  const found = [
    `${number(matched.routers)} connected`,
    matched.absent && `${number(matched.absent)} absent`,
    matched.refused && `${number(matched.refused)} turned away`,
  ]
    .filter(Boolean)
    .join(", ");
  const shownRefused = refused.slice(0, rowsOf(place, REFUSED_ROWS));
  const none = place.search
    ? empty(`No router matches "${place.search}". For a route, search for its prefix, such as 192.0.2.0/24.`)
    : empty(`No router is connected. ccrtrd listens on ${status.listeners.join(", ")}.`);
  const namesNone = !place.search && !absent.length && !routers.some((router) => router.name);
  return [
    card(
      "routers",
      [
        `${place.search ? "Matching routers" : "Routers"}: ${found}`,
        filter("router-filter", "search", "Filter by address, name or state"),
      ],
      absentTable(absent, time),
      more(place, absent.length, matched.absent),
      absent.length > 0 && adviceForAbsent(),
      refused.length > 0 && [
        el(
          "div.part",
          {id: "refused", key: "refused"},
          el("h3", "Turned away"),
          refusedTable(shownRefused, time),
          more(place, shownRefused.length, matched.refused),
        ),
        routers.length > 0 && el("h3", "Connected"),
      ],
      connectedTable(routers, time),
      more(place, routers.length, matched.routers),
      !routers.length && !absent.length && !(place.search && refused.length) && none,
      namesNone &&
        note(
          "To be told when a router is missing, give it a ",
          code("[[router]]"),
          " table with a ",
          code("name"),
          " and its address in the config file.",
        ),
    ),
  ];
}
