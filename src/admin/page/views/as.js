// The records, routes and changes of an AS. A prefix has the same lists.
import {Failure, api, apiOrFailure} from "../lib/api.js";
import {el} from "../lib/dom.js";
import {recordKey, recordText, recordsIn, routeTable} from "../lib/lists.js";
import {
  badge,
  card,
  columns,
  empty,
  feedsNotReady,
  link,
  more,
  noneFound,
  notice,
  pastMark,
  servedAt,
  table,
  unlessFailed,
} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {questionFor} from "../lib/question.js";
import {counted, number, records, total} from "../lib/words.js";
import {changeTable} from "./change.js";

const ROWS = 15;
const CHANGES = 5;
const PREFIX_DAYS = 30;

export const title = questionFor;
export const momentOf = ({payloads}) => payloads.at;

export async function loadSelection(selector, place, status) {
  const limit = rowsOf(place, ROWS);
  // A short prefix selects much of the journal, which is too much to read at every refresh.
  const days = selector.prefix && !place.at && PREFIX_DAYS;
  const period = {since: days ? `${days}d` : "", until: place.at};
  const [payloads, routes, changes] = await Promise.all([
    api("payloads", {...selector, at: place.at, limit}),
    // Routes are known only as they are now.
    status.routes && !place.at && apiOrFailure("routes", {...selector, limit}),
    apiOrFailure("changes", {...selector, ...period, order: "newest", limit: CHANGES, max_records: 0}),
  ]);
  return {selector, payloads, routes, changes, days};
}

export const load = (place, status) => loadSelection({asn: place.asn}, place, status);

function recordList({selector, payloads}, place) {
  const shown = recordsIn(payloads);
  const origin = ({origin: name}) => name && name !== "validator" && badge(name === "slurm" ? "SLURM" : name);
  return card(
    "records",
    selector.prefix ? "VRPs that cover it or lie inside it" : "Records that name it",
    table(
      shown,
      [
        ["Record", (record) => recordText(record, place.at), "name"],
        ["From", origin],
      ],
      recordKey,
    ) ?? empty("None."),
    more(place, shown.length, total(payloads.counts)),
  );
}

function routeList({selector, routes}, place, status) {
  if (!routes) return null;
  const invalid =
    !(routes instanceof Failure) &&
    routes.counts.invalid > 0 &&
    link({view: "routes", ...selector}, `${number(routes.counts.invalid)} invalid`);
  return card(
    "own-routes",
    [selector.prefix ? "Your routes that cover it or lie inside it" : "Your routes from it", invalid],
    feedsNotReady(status),
    unlessFailed(routes, () => [
      routeTable(routes.routes) ?? empty("None."),
      more(place, routes.routes.length, routes.counts.routes),
    ]),
  );
}

// The records are left out if there are no more than the `known` ones that stand above.
export function drawSelection(selection, place, status, known = -1) {
  const {selector, changes, days} = selection;
  const open = ({sequence}) => ({view: "changes", ...selector, sequence});
  return [
    columns(
      total(selection.payloads.counts) > known && recordList(selection, place),
      routeList(selection, place, status),
    ),
    card(
      "changes",
      ["Its latest changes", link({view: "changes", ...selector, range: "365d"}, "All its changes")],
      unlessFailed(
        changes,
        () =>
          changeTable(changes.changes, open, false) ??
          noneFound(changes, days ? `None in ${days} days` : "None in the journal"),
      ),
    ),
  ];
}

export function draw(selection, place, status, asked) {
  const {payloads, routes} = selection;
  const announced = routes?.counts && ` Your feeds have ${counted(routes.counts.routes, "route")} from it.`;
  return [
    el(
      "section.card",
      {id: "as", key: "as"},
      el("div.verdict", el("h2", questionFor({asn: place.asn}), pastMark(payloads)), servedAt(payloads, place, asked)),
      el("p", `It is named in ${records(payloads.counts)}.`, announced),
      payloads.stale && notice("bad", "These records are stale, and routers still get them."),
    ),
    drawSelection(selection, place, status),
  ];
}
