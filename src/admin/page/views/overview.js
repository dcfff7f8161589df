// The state of everything, on one screen.
import {apiOrFailure} from "../lib/api.js";
import {barsFor, chart} from "../lib/chart.js";
import {card, columns, empty, link, note, tile, tiles, unlessFailed} from "../lib/parts.js";
import {counted, duration, number, seconds} from "../lib/words.js";
import {troubledRouters} from "./banner.js";
import {eventTable} from "./change.js";
import {briefRouters} from "./routers.js";
import {briefSources} from "./sources.js";

const ROWS = 5;
const DAY = 86400;

export const title = () => "Overview";
export const isLive = () => true;

export async function load(_place, status) {
  const now = seconds(status.time);
  const [activity, routers, events] = await Promise.all([
    apiOrFailure("activity", barsFor(now - DAY, now)),
    apiOrFailure("routers", {order: "lag", limit: ROWS}),
    apiOrFailure("events", {order: "newest", limit: ROWS}),
  ]);
  return {activity, routers, events};
}

function tableTiles({table, ready, stale, max_age_seconds: maxAge}) {
  const {counts} = table;
  const tone = stale ? "bad" : "";
  const served = (remark) => {
    if (!ready) return "not being served";
    return stale ? "stale, still served" : remark;
  };
  return [
    tile(
      "Data age",
      duration(table.age_seconds),
      served(maxAge ? `stale after ${duration(maxAge)}` : "never stale"),
      tone,
    ),
    tile("VRPs", number(counts.vrps), served(`${number(counts.ipv4)} IPv4, ${number(counts.ipv6)} IPv6`), tone),
    tile("ASPAs", number(counts.aspas), served(`and ${counted(counts.router_keys, "router key")}`), tone),
  ];
}

function routersTile({routers}) {
  const {current, behind, receiving, waiting, connected} = routers.states;
  const states = Object.entries({current, behind, receiving, waiting, "yet to ask": connected, absent: routers.absent});
  const remark = states
    .filter(([, n]) => n)
    .map(([state, n]) => `${number(n)} ${state}`)
    .join(", ");
  return tile("Routers connected", number(routers.total), remark, troubledRouters(routers) ? "warn" : "", {
    view: "routers",
  });
}

function routesTile({routes, ready}) {
  if (!routes) return null;
  const remark = ready ? `of ${counted(routes.routes, "route")}` : "by data that is not being served";
  return tile("Invalid routes", number(routes.invalid), remark, "", {view: "routes"});
}

export function draw({activity, routers, events}, _place, status) {
  const barPlace = ({from, until}) => ({view: "changes", from, to: until});
  return [
    tiles(status.table && tableTiles(status), routesTile(status), routersTile(status)),
    card(
      "activity",
      ["Changes in the last day", link({view: "changes"}, "All changes")],
      unlessFailed(activity, () => chart(activity, status.time, barPlace)),
    ),
    columns(
      card(
        "routers",
        ["Routers", link({view: "routers"}, "All routers")],
        unlessFailed(routers, () => briefRouters(routers, ROWS)),
      ),
      card(
        "sources",
        [status.follower ? "Leaders" : "Sources", link({view: "sources"}, "Details")],
        briefSources(status),
      ),
    ),
    card(
      "events",
      "Latest events",
      unlessFailed(events, () => eventTable(events.events) ?? empty("None so far.")),
    ),
    !status.routes &&
      note("ccrtrd can also tell what each update does to your own routes. ", link({view: "routes"}, "See how")),
  ];
}
