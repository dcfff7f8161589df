// What changed over time, and what lies behind each bar.
//
// The chart spans `range` up to now, `since` to `until`, or the hours `around` a time. `from` and `to` are the bar
// that is open, `sequence` the change, and `filter` narrows its card.
import {Failure, api, apiOrFailure} from "../lib/api.js";
import {barsFor, chart, gapsWithin} from "../lib/chart.js";
import {card, choices, link, memoryOnly, more, noneFound, note, notice, unlessFailed} from "../lib/parts.js";
import {rowsOf} from "../lib/place.js";
import {placeFor, questionFor} from "../lib/question.js";
import {counted, gapText, isExact, number, seconds, stamp} from "../lib/words.js";
import {changeCard, changeTable, eventTable} from "./change.js";

const ROWS = 10;
const MOST_GAPS = 3;
const HOUR = 3600;
const DAY = 86400;
const RANGES = [
  {name: "1h", text: "Hour", span: HOUR},
  {name: "6h", text: "6h", span: 6 * HOUR},
  {name: "1d", text: "Day", span: DAY},
  {name: "7d", text: "Week", span: 7 * DAY},
  {name: "30d", text: "Month", span: 30 * DAY},
  {name: "365d", text: "Year", span: 365 * DAY},
];

export const title = () => "Changes";
export const isList = true;
export const isLive = ({change, changes}) => [change, ...changes.changes].some((one) => one?.impact_pending);

// With none named, it is the shortest from a day up that reaches back to the open change.
function rangeOf(place, change, now) {
  if (place.since || place.around) return null;
  const age = change ? now - seconds(change.time) : 0;
  return (
    RANGES.find(({name}) => name === place.range) ?? RANGES.find(({span}) => span >= DAY && span > age) ?? RANGES.at(-1)
  );
}

// The API reads a time in all the ways that an operator writes one, so it is asked for those that are not exact.
async function secondsOf(time, isEnd = false) {
  if (isExact(time) && seconds(time)) return seconds(time);
  const [bucket] = (await api("activity", {since: time, until: time, buckets: 1})).buckets;
  return seconds(isEnd ? bucket.until : bucket.from);
}

async function spanOf(place, range, now) {
  if (range) return [now - range.span, now];
  if (place.around) {
    const middle = await secondsOf(place.around);
    return [middle - 3 * HOUR, Math.max(middle, Math.min(middle + 3 * HOUR, now))];
  }
  const span = [await secondsOf(place.since), place.until ? await secondsOf(place.until, true) : now];
  if (span[0] > span[1]) throw new Failure("the start is later than the end", 400);
  return span;
}

async function loadChange(sequence, place, {prefix, asn} = place) {
  const {changes} = await api("changes", {sequence, prefix, asn, max_records: rowsOf(place, ROWS)});
  return changes[0];
}

// The part of the open change that the filter on its card selects.
async function narrowed(change, place) {
  const {prefix, asn} = placeFor(place.filter ?? "", "");
  if (!prefix && !asn) return {change, shown: change, mistake: place.filter && "Want a prefix or an AS."};
  try {
    return {
      change,
      shown: await loadChange(change.sequence, place, {prefix: prefix ?? place.prefix, asn: asn ?? place.asn}),
    };
  } catch (failure) {
    // A prefix that is half typed must not take the box away.
    if (failure.status !== 400) throw failure;
    return {change, shown: change, mistake: `${failure.message}.`};
  }
}

function gravest(changes) {
  const harm = ({impact}) => impact?.counts.invalidated ?? 0;
  const size = ({counts}) => counts.announced + counts.withdrawn;
  return [...changes].sort((a, b) => harm(b) - harm(a) || size(b) - size(a))[0];
}

export async function load(place, status) {
  const now = seconds(status.time);
  const named = place.sequence && (await loadChange(place.sequence, place));
  const range = rangeOf(place, named, now);
  const bars = barsFor(...(await spanOf(place, range, now)));
  const period = place.from ? {since: place.from, until: place.to} : {since: bars.since, until: bars.until};
  const list = {...period, order: "newest", limit: rowsOf(place, ROWS)};
  const selector = {prefix: place.prefix, asn: place.asn};
  const [activity, changes, events] = await Promise.all([
    api("activity", bars),
    api("changes", {...list, ...selector, impact: place.impact, max_records: 0}),
    apiOrFailure("events", list),
  ]);
  let change = named;
  if (place.from && !place.sequence && changes.changes.length) {
    // The change that did harm may be older than those that are listed.
    const hidesHarm =
      changes.more && !place.impact && activity.buckets.find(({from}) => from === place.from)?.invalidated;
    const harmful = hidesHarm
      ? (await api("changes", {...list, ...selector, impact: true, max_records: 0})).changes
      : [];
    change = await loadChange(gravest([...changes.changes, ...harmful]).sequence, place);
  }
  return {range, period, activity, changes, events, change, opened: change && (await narrowed(change, place))};
}

function summary({buckets}) {
  const sum = (field) => buckets.reduce((all, bucket) => all + bucket[field], 0);
  if (!sum("changes")) return null;
  return (
    `${counted(sum("changes"), "change")} announced ${counted(sum("announced"), "record")} and withdrew ` +
    `${number(sum("withdrawn"))}. Pick a bar to open it.`
  );
}

function gapNotices({gaps}, {since, until}) {
  const inside = gapsWithin(gaps, since, until);
  const told = (gap) => notice("plain", `Gap ${gapText(gap)}.`);
  return [
    inside.slice(-MOST_GAPS).map(told),
    inside.length > MOST_GAPS && note(`The last ${MOST_GAPS} of ${inside.length} gaps.`),
  ];
}

export function draw({range, period, activity, changes, events, change, opened}, place, status) {
  const kept = {view: "changes", prefix: place.prefix, asn: place.asn, impact: place.impact};
  const span = {
    ...kept,
    range: place.range ?? (place.sequence && range?.name),
    since: place.since,
    until: place.until,
    around: place.around,
  };
  const inBar = {...span, from: place.from, to: place.to};
  const chosen = place.from ?? (change && activity.buckets.find(({until}) => until >= change.time)?.from);
  const selection = questionFor({prefix: place.prefix, asn: place.asn});
  const ranges = RANGES.map((one) => ({text: one.text, place: {...kept, range: one.name}, chosen: one === range}));
  const canZoom = place.from && seconds(place.to) - seconds(place.from) >= 60;
  const which =
    status.routes &&
    choices("Which changes", [
      {text: "All", place: {...inBar, impact: ""}, chosen: !place.impact},
      {text: "With impact", place: {...inBar, impact: "true"}, chosen: Boolean(place.impact)},
    ]);
  return [
    card(
      "activity",
      [range ? "Changes" : `Changes from ${stamp(activity.buckets[0].from)}`, choices("Time span", ranges)],
      chart(activity, status.time, ({from, until}) => ({...span, from, to: until}), chosen),
      note(
        summary(activity),
        " ",
        canZoom && link({...kept, since: place.from, until: place.to}, "Zoom into the open bar"),
      ),
      memoryOnly(activity),
    ),
    opened && changeCard(opened, place),
    place.sequence &&
      !change &&
      notice("warn", `The journal has no change ${place.sequence}${selection && ` of ${selection}`}.`),
    card(
      "changes",
      [place.from ? `From ${stamp(period.since)} to ${stamp(period.until ?? status.time)}` : "Latest changes", which],
      selection &&
        note(
          `Only what touched ${selection}; the chart has everything. `,
          link({...place, prefix: "", asn: ""}, "Show all"),
        ),
      gapNotices(activity, period),
      changeTable(changes.changes, ({sequence}) => ({...inBar, sequence, rows: place.rows}), true, change?.sequence) ??
        noneFound(changes, "No change in this time"),
      changes.more && more(place, changes.changes.length, null),
    ),
    card(
      "events",
      "Events in that time",
      unlessFailed(events, () => [
        eventTable(events.events) ?? noneFound(events, "None"),
        events.more && more(place, events.events.length, null),
      ]),
    ),
  ];
}
