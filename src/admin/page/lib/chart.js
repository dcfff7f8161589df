// The chart of changes over time. Each bar is a link.
import {el} from "./dom.js";
import {hrefOf} from "./place.js";
import {clock, counted, duration, number, seconds, timeAt} from "./words.js";

const MINUTE = 60;
const HOUR = 3600;
const DAY = 86400;
const STEPS = [
  1,
  5,
  15,
  30,
  MINUTE,
  2 * MINUTE,
  5 * MINUTE,
  10 * MINUTE,
  15 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
  2 * DAY,
  7 * DAY,
  14 * DAY,
  28 * DAY,
];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const MARKS = [
  {field: "invalidated", kind: "harm", legend: "routes invalidated", told: (n) => `${counted(n, "route")} invalidated`},
  {field: "waits", kind: "wait", legend: "hold", told: (n) => counted(n, "hold")},
  {field: "switches", kind: "switch", legend: "switch of source", told: (n) => counted(n, "switch", "switches")},
];

// A finger needs wider bars than a mouse.
export const isNarrow = () => matchMedia("(max-width: 40rem)").matches;
const stepFor = (span, most) => STEPS.find((step) => span / step <= most) ?? Math.ceil(span / most / DAY) * DAY;

// The parameters of /activity. Bars begin on round times, so that they stay in place from one refresh to the next.
export function barsFor(first, last) {
  const step = stepFor(last - first, isNarrow() ? 28 : 72);
  const since = Math.floor(first / step) * step;
  const buckets = Math.floor((last - since) / step) + 1;
  return {since: timeAt(since), until: timeAt(since + buckets * step - 1), buckets};
}

function ticks(first, end) {
  const most = isNarrow() ? 4 : 9;
  const found = [];
  if (end - first > 14 * DAY * most) {
    const months = Math.ceil((end - first) / (31 * DAY) / most);
    const start = new Date(first * 1000);
    for (let month = start.getUTCMonth() + 1; ; month += months) {
      const date = new Date(Date.UTC(start.getUTCFullYear(), month));
      if (date.getTime() / 1000 >= end) return found;
      found.push({at: date.getTime() / 1000, label: `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`});
    }
  }
  const step = stepFor(end - first, most);
  for (let at = Math.ceil(first / step) * step; at < end; at += step) {
    const date = new Date(at * 1000);
    const day = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
    found.push({at, label: at % DAY === 0 ? day : timeAt(at).slice(11, step < MINUTE ? 19 : 16)});
  }
  return found;
}

export const percent = (share) => `${(100 * share).toFixed(3)}%`;

export function axis(first, end) {
  const placed = ticks(first, end).map(({at, label}) => ({share: (at - first) / (end - first), label}));
  const margin = isNarrow() ? 0.1 : 0.04; // for half a label
  const inside = placed.filter(({share}) => share > margin && share < 1 - margin);
  return el(
    "div.axis",
    {"aria-hidden": "true"},
    inside.map(({share, label}) => el("span", {style: `left: ${percent(share)}`}, label)),
  );
}

export const gapsWithin = (gaps, from, until) =>
  gaps.filter((gap) => gap.from <= until && (gap.until ?? until) >= from);

function describe(bucket, gaps) {
  const marks = MARKS.filter(({field}) => bucket[field]).map(({field, told}) => told(bucket[field]));
  const sums = bucket.changes
    ? [
        counted(bucket.changes, "change"),
        `${number(bucket.announced)} announced`,
        `${number(bucket.withdrawn)} withdrawn`,
      ]
    : ["no change"];
  const gap = gapsWithin(gaps, bucket.from, bucket.until).length > 0 ? ["a gap"] : [];
  return `${clock(bucket.from)}: ${[...sums, ...marks, ...gap].join(", ")}`;
}

// `placeOf` gives the place that a bar leads to, and `chosen` the first second of the one that is open.
export function chart(activity, now, placeOf, chosen = "") {
  const {buckets, gaps} = activity;
  const first = seconds(buckets[0].from);
  const end = seconds(buckets.at(-1).until) + 1;
  const largest = Math.max(...buckets.flatMap((bucket) => [bucket.announced, bucket.withdrawn]));
  // Tab stops at one bar, and the arrow keys go on from there.
  const stop = buckets.find((bucket) => bucket.from === chosen) ?? buckets.at(-1);

  const bar = (bucket) =>
    el(
      "a.bar",
      {
        key: bucket.from,
        href: hrefOf(placeOf(bucket)),
        title: describe(bucket, gaps),
        "aria-label": describe(bucket, gaps),
        tabindex: bucket === stop ? 0 : -1,
        "aria-current": bucket.from === chosen && "true",
      },
      el(
        "span.marks",
        MARKS.filter(({field}) => bucket[field]).map(({kind}) => el(`i.${kind}`)),
      ),
      el(
        "span.sums",
        ["announced", "withdrawn"]
          .filter((kind) => bucket[kind])
          .map((kind) => el(`i.${kind}`, {style: `height: ${percent(bucket[kind] / largest / 2)}`})),
      ),
    );

  const shade = (kind, from, until, title) => {
    const [low, high] = [Math.max(seconds(from), first), Math.min(seconds(until), end)];
    const style = `left: ${percent((low - first) / (end - first))}; width: ${percent((high - low) / (end - first))}`;
    return high >= low && el(`i.${kind}`, {style, title});
  };
  const unrecorded = activity.oldest > buckets[0].from;

  return el(
    "figure.chart",
    {id: "chart"},
    el(
      "div.scale",
      {"aria-hidden": "true"},
      largest > 0 && [`+${number(largest)}`, "0", `\u2212${number(largest)}`].map((text) => el("span", text)),
    ),
    el(
      "div.plot",
      el(
        "div.shades",
        unrecorded && shade("unrecorded", buckets[0].from, activity.oldest),
        gaps.map((gap) => shade("gap", gap.from, gap.until ?? now, gap.cause_text)),
      ),
      largest === 0 && el("p.empty", "No change in this time."),
      el(
        "div.bars",
        {role: "group", "aria-label": "Changes over time; the arrow keys move between bars"},
        buckets.map(bar),
      ),
    ),
    axis(first, end),
    el(
      "figcaption.legend",
      [
        ["announced", "announced"],
        ["withdrawn", "withdrawn"],
        ...MARKS.map(({kind, legend}) => [kind, legend]),
        ["gap", "gap"],
        ...(unrecorded ? [["unrecorded", "before the journal"]] : []),
      ].map(([kind, text]) => el("span", el(`i.${kind}`), text)),
      el("span.end", `Records per ${duration(activity.bucket_seconds)}, UTC`),
    ),
  );
}

export function moveAlongBars(event) {
  const bar = event.target.closest(".bar");
  const target =
    bar &&
    {
      ArrowLeft: bar.previousElementSibling,
      ArrowRight: bar.nextElementSibling,
      Home: bar.parentElement.firstElementChild,
      End: bar.parentElement.lastElementChild,
    }[event.key];
  if (!target || event.altKey) return;
  event.preventDefault();
  target.focus();
}
